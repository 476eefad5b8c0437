#pragma once

#include <deque>
#include <string_view>
#include <vector>

#include "types/vector_set/attributes.h"

namespace trawl::vset {

constexpr size_t most_filter_bytes = 1 << 20;

/// Values and operators. A list counts as one.
constexpr size_t most_filter_terms = 4096;

/// A FILTER expression in postfix order, so that neither reading nor running it recurses. It borrows its
/// text.
struct FilterProgram {
  enum class Action : uint8_t {
    constant,
    field,
    negate,
    power,
    multiply,
    divide,
    remainder,
    add,
    subtract,
    less,
    at_most,
    greater,
    at_least,
    equal,
    unequal,
    is_in,
    both,
    either,
    open,
    close,  // Only while it is read.
  };

  struct Step {
    Action action;
    Operand constant{};
    size_t field = 0;
  };

  std::vector<Step> steps;

  /// Each name once.
  std::vector<std::string_view> fields;

  /// The items of the constants that are lists.
  std::deque<std::vector<Operand>> lists;
};

/// Fails the command with Redis's text, which quotes from where it could not go on.
FilterProgram parse_filter(std::string_view text);

}  // namespace trawl::vset
