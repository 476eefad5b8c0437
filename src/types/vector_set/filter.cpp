#include "types/vector_set/filter.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "base/error.h"

namespace trawl::vset {
namespace {

using Kind = Operand::Kind;

bool is_true(const Operand& value) {
  return value.kind == Kind::list || (value.kind == Kind::text ? !value.text.empty() : value.number != 0);
}

double truth(bool holds) { return holds ? 1 : 0; }

}  // namespace

Filter::Filter(std::string_view expression)
    : program_(parse_filter(expression)), readers_(program_.fields.size()), fields_(program_.fields.size()) {}

bool Filter::matches(std::string_view attributes) {
  if (attributes.empty()) return false;
  constexpr size_t steps_an_element = 256;
  constexpr size_t readings_an_element = 8;
  steps_left_ += static_cast<int64_t>(steps_an_element + readings_an_element * attributes.size());
  size_t items_left = most_items;
  for (size_t index = 0; index < fields_.size(); ++index) {
    const auto value = readers_[index].read(attributes, program_.fields[index], items_left);
    spend(readers_[index].bytes_read());
    if (!value) return false;
    items_left -= value->items.size();
    fields_[index] = *value;
  }
  spend(program_.steps.size());
  stack_.clear();
  for (const FilterProgram::Step& step : program_.steps) {
    using enum FilterProgram::Action;
    if (step.action == constant) {
      stack_.push_back(step.constant);
    } else if (step.action == field) {
      stack_.push_back(fields_[step.field]);
    } else if (step.action == negate) {
      stack_.back() = {Kind::number, truth(!is_true(stack_.back()))};
    } else {
      const double result = apply(step.action, stack_[stack_.size() - 2], stack_.back());
      stack_.pop_back();
      stack_.back() = {Kind::number, result};
    }
  }
  return is_true(stack_.back());
}

void Filter::spend(size_t steps) {
  steps_left_ -= static_cast<int64_t>(steps);
  if (steps_left_ < 0) fail("ERR FILTER expression takes too many steps on this set");
}

/// Whatever is no number counts as zero.
double Filter::number_of(const Operand& value) {
  if (value.kind != Kind::text) return value.number;
  constexpr size_t steps_a_conversion = 8;
  spend(steps_a_conversion + std::min<size_t>(value.text.size(), 256));
  return whole_number(value.text).value_or(0);
}

bool Filter::are_equal(const Operand& left, const Operand& right) {
  if (left.kind == Kind::text && right.kind == Kind::text) {
    spend(std::min(left.text.size(), right.text.size()) / 32);
    return left.text == right.text;
  }
  if (left.kind == Kind::null || right.kind == Kind::null) return left.kind == right.kind;
  return number_of(left) == number_of(right);
}

bool Filter::is_in(const Operand& part, const Operand& whole) {
  if (whole.kind == Kind::text && part.kind == Kind::text) {
    spend(whole.text.size());
    // Unlike string_view::find, it takes linear time.
    return part.text.empty() ||
           memmem(whole.text.data(), whole.text.size(), part.text.data(), part.text.size()) != nullptr;
  }
  spend(whole.items.size());
  return std::ranges::any_of(whole.items, [&](const Operand& item) { return are_equal(part, item); });
}

double Filter::apply(FilterProgram::Action action, const Operand& left, const Operand& right) {
  using Action = FilterProgram::Action;
  switch (action) {
    case Action::equal: return truth(are_equal(left, right));
    case Action::unequal: return truth(!are_equal(left, right));
    case Action::is_in: return truth(is_in(left, right));
    case Action::both: return truth(is_true(left) && is_true(right));
    case Action::either: return truth(is_true(left) || is_true(right));
    default: break;
  }
  const double first = number_of(left);
  const double second = number_of(right);
  constexpr size_t steps_a_function = 64;
  if (action == Action::power || action == Action::remainder) spend(steps_a_function);
  if (action == Action::remainder && std::isnormal(first) && std::isfinite(second) && second != 0) {
    // It is found bit by bit.
    spend(std::max(std::ilogb(first) - std::ilogb(second), 0));
  }
  switch (action) {
    case Action::power: return std::pow(first, second);
    case Action::multiply: return first * second;
    case Action::divide: return first / second;
    case Action::remainder: return std::fmod(first, second);
    case Action::add: return first + second;
    case Action::subtract: return first - second;
    case Action::less: return truth(first < second);
    case Action::at_most: return truth(first <= second);
    case Action::greater: return truth(first > second);
    default: return truth(first >= second);
  }
}

}  // namespace trawl::vset
