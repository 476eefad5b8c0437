#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "types/json/value.h"

namespace trawl::json {

struct Condition;

struct Wildcard {};

/// Either end counts from the back if it is negative.
struct Slice {
  int64_t start = 0;
  int64_t end = INT64_MAX;
  int64_t step = 1;
};

using Filter = std::unique_ptr<Condition>;

/// Picks some of a container's children. A string is a member's name, and an integer an element's index.
using Selector = std::variant<std::string, int64_t, Wildcard, Slice, Filter>;

/// One step down: `.name`, `[1, 2]` or `..*`.
struct Segment {
  std::vector<Selector> selectors{};

  /// Whether it applies at every depth.
  bool descends = false;

  /// Whether it can match only one value.
  bool is_static() const;
};

using Segments = std::span<const Segment>;

bool are_static(Segments segments);

/// In a filter: a literal, or a path from the candidate (`@`) or from the root (`$`).
struct Operand {
  enum class Source : uint8_t { literal, candidate, root };

  Source source = Source::literal;
  Value literal{};
  std::vector<Segment> segments{};
};

struct Condition {
  enum class Test : uint8_t {
    any_part,
    every_part,
    exists,
    equal,
    unequal,
    less,
    less_or_equal,
    greater,
    greater_or_equal,
    matches,
  };

  Test test = Test::exists;
  std::vector<Condition> parts{};
  Operand left{};
  Operand right{};
};

/// A JSONPath, or a path in the legacy form. It borrows its text.
class Path {
 public:
  static constexpr size_t longest = 64 * 1024;
  static constexpr size_t most_nested_filters = 8;
  static constexpr size_t most_nested_parentheses = 64;

  /// Fails the command if the text is wrong.
  Path(const StoreContext& context, std::string_view text);

  /// A command answers a legacy path with one value, and a JSONPath with one for each match.
  static bool is_legacy(std::string_view text) {
    return text != "$" && !text.starts_with("$.") && !text.starts_with("$[");
  }

  bool is_legacy() const { return is_legacy(text_); }
  bool is_root() const { return segments_.empty(); }
  Segments segments() const { return segments_; }
  std::string_view text() const { return text_; }

  /// As a JSONPath, and short enough for an error.
  std::string shown() const;

 private:
  std::string_view text_;
  std::vector<Segment> segments_;
};

}  // namespace trawl::json
