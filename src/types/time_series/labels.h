#pragma once

#include <optional>
#include <set>
#include <string_view>
#include <vector>

#include "containers/heap_trees.h"
#include "resp/arguments.h"
#include "store/store.h"
#include "types/time_series/sample.h"

namespace trawl::time_series {

class Series;

struct Label {
  HeapString name;
  HeapString value;
};

/// In the order given. A name may come more than once.
using Labels = HeapVector<Label>;

/// The parts between separators. Empty text is one empty part.
std::vector<std::string_view> split_at(std::string_view text, char separator);

/// Expressions such as `site=(hill,dale)`, which must all hold. It keeps views of them.
class Filter {
 public:
  static constexpr size_t most_expressions = 1024;

  struct Test {
    std::string_view name;

    /// In order. Without them, the test is for the name alone.
    std::optional<std::vector<std::string_view>> values;
    bool is_wanted = true;

    /// Whether it names all the labels by which a series could pass.
    bool selects() const { return is_wanted && values; }
  };

  /// Fails the command unless all are sound, and one selects.
  explicit Filter(Arguments expressions);

  const std::vector<Test>& tests() const { return tests_; }
  bool matches(const Labels& labels) const;

 private:
  std::vector<Test> tests_;
};

/// A store's series by their labels. It holds each from when it first has a key until it is freed, so it may
/// give those of any database, or of none.
class LabelIndex final : public TypeState {
  // The hash of a label, and a series that has it.
  using Posting = std::pair<uint64_t, const Series*>;
  using Postings = std::set<Posting, std::less<>, HeapAllocator<Posting>>;

 public:
  static constexpr size_t bytes_a_label = tree_node_bytes<Postings>;

  explicit LabelIndex(Heap& heap) : postings_(heap) {}

  void add(const Series& series, const Labels& labels);
  void remove(const Series& series, const Labels& labels);

  /// All that match and perhaps more, in no order and perhaps repeated. It takes time in proportion to the
  /// series that pass the filter's narrowest test.
  std::vector<const Series*> candidates(const Filter& filter) const;

 private:
  /// Gives nothing if there are more than `most`.
  std::optional<std::vector<const Series*>> selected_by(const Filter::Test& test, size_t most) const;

  Postings postings_;
};

}  // namespace trawl::time_series
