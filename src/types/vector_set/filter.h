#pragma once

#include "types/vector_set/filter_syntax.h"

namespace trawl::vset {

/// The FILTER of one search. It borrows the expression.
class Filter {
 public:
  /// A step is an operator, a comparison with an item of a list, or a byte read. A search may take this many,
  /// besides an allowance for each element, so that only the product of a huge filter and much data is
  /// refused.
  static constexpr int64_t most_steps = 500'000'000;

  /// Of the lists in the fields that it reads from one element.
  static constexpr size_t most_items = 1 << 20;

  explicit Filter(std::string_view expression);

  /// An element that has no attributes, or lacks a field that the expression names, never matches. It fails
  /// the command at either limit.
  bool matches(std::string_view attributes);

 private:
  void spend(size_t steps);
  double number_of(const Operand& value);
  bool are_equal(const Operand& left, const Operand& right);
  bool is_in(const Operand& part, const Operand& whole);
  double apply(FilterProgram::Action action, const Operand& left, const Operand& right);

  FilterProgram program_;
  std::vector<FieldReader> readers_;
  std::vector<Operand> fields_;
  std::vector<Operand> stack_;
  int64_t steps_left_ = most_steps;
};

}  // namespace trawl::vset
