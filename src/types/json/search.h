#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "base/function_ref.h"
#include "types/json/path.h"

namespace re2 {
class RE2;
}

namespace trawl::json {

/// A value that a path has found, and where it lies.
struct Match {
  Value* value = nullptr;

  /// Null for the root.
  Value* parent = nullptr;
  uint32_t position = 0;

  /// The number of containers around it.
  uint32_t depth = 0;
};

using Matches = std::vector<Match>;

/// One command's look into one document.
///
/// Descents, unions and filters multiply, so a short path could run for years. A search therefore counts its
/// steps and its matches, and fails the command beyond an allowance that grows with the document. It depends
/// on nothing else, so a replica agrees with its primary.
class Search {
 public:
  static constexpr size_t free_steps = 4'000'000;
  static constexpr size_t steps_a_value = 256;
  static constexpr size_t free_matches = 1'000'000;
  static constexpr size_t matches_a_value = 4;

  explicit Search(Value& root);
  Search(const Search&) = delete;
  Search& operator=(const Search&) = delete;
  ~Search();

  /// In the order of the path's selectors and of the document. A value may be there more than once.
  Matches all(Segments path);

  /// Null if there is none.
  Value* first(Segments path);

  /// Also for the work that a command does on its matches, where neither request nor reply bounds that.
  void spend(size_t steps) {
    steps_ += steps;
    if (steps_ > most_steps_) [[unlikely]] {
      allow_more_steps();
    }
  }

 private:
  /// Returns false to end the walk, as the functions that take one do.
  using Visit = FunctionRef<bool(const Match&)>;

  bool walk(const Match& from, Segments path, Visit visit);
  bool select(const Match& from, const Selector& selector, Segments rest, Visit visit);

  bool holds(const Condition& condition, const Match& candidate);
  bool for_each(const Operand& operand, const Match& candidate, FunctionRef<bool(const Value&)> visit);
  bool compares(Condition::Test test, const Value& left, const Value& right);
  bool is_found(std::string_view pattern, std::string_view text);

  size_t weight();
  void allow_more_steps();

  Value& root_;
  size_t steps_ = 0;
  size_t most_steps_ = free_steps;

  // Zero until it is needed, since only a long search should pay for a walk of the whole document.
  size_t weight_ = 0;
  std::map<std::string, std::unique_ptr<re2::RE2>, std::less<>> expressions_;
};

}  // namespace trawl::json
