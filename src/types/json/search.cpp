#include "types/json/search.h"

#include <re2/re2.h>

#include <algorithm>

#include "base/error.h"
#include "types/json/number.h"

namespace trawl::json {
namespace {

using Test = Condition::Test;

/// One for each value, and more for long strings and names.
size_t weight_of(const Value& value) {
  size_t weight = 1 + (value.kind() == Kind::string ? steps_for(value.string()) : 0);
  for (size_t position = 0; position < value.size(); ++position) {
    weight += weight_of(value.child(position)) + (value.is_object() ? steps_for(value.name(position)) : 0);
  }
  return weight;
}

Match child_of(const Match& parent, size_t position) {
  return {&parent.value->child(position), parent.value, static_cast<uint32_t>(position), parent.depth + 1};
}

std::partial_ordering order_of(const Value& left, const Value& right) {
  if (left.is_number() && right.is_number()) return compare_numbers(left, right);
  if (left.kind() != right.kind() || left.is_container()) return std::partial_ordering::unordered;
  if (left.kind() == Kind::string) return left.string() <=> right.string();
  return left.is_null() ? std::partial_ordering::equivalent : left.boolean() <=> right.boolean();
}

}  // namespace

Search::Search(Value& root) : root_(root) {}
Search::~Search() = default;

Matches Search::all(Segments path) {
  Matches matches;
  walk({&root_}, path, [&](const Match& match) {
    if (matches.size() >= free_matches && matches.size() >= free_matches + matches_a_value * weight()) {
      fail("ERR the path matches too many values");
    }
    matches.push_back(match);
    return true;
  });
  return matches;
}

Value* Search::first(Segments path) {
  Value* found = nullptr;
  walk({&root_}, path, [&](const Match& match) {
    found = match.value;
    return false;
  });
  return found;
}

bool Search::walk(const Match& from, Segments path, Visit visit) {
  spend(1);
  if (path.empty()) return visit(from);
  const size_t children = from.value->size();
  if (children == 0) return true;
  const Segment& segment = path.front();
  for (const Selector& selector : segment.selectors) {
    if (!select(from, selector, path.subspan(1), visit)) return false;
  }
  for (size_t position = 0; segment.descends && position < children; ++position) {
    if (!walk(child_of(from, position), path, visit)) return false;
  }
  return true;
}

bool Search::select(const Match& from, const Selector& selector, Segments rest, Visit visit) {
  spend(1);
  const Value& container = *from.value;
  if (const auto* name = std::get_if<std::string>(&selector)) {
    spend(steps_for(*name));
    const auto position = container.is_object() ? container.find(*name) : std::nullopt;
    return !position || walk(child_of(from, *position), rest, visit);
  }
  const auto size = static_cast<int64_t>(container.size());
  const auto from_front = [&](int64_t index) { return index < 0 ? index + size : index; };
  if (const auto* index = std::get_if<int64_t>(&selector)) {
    const int64_t position = from_front(*index);
    if (!container.is_array() || position < 0 || position >= size) return true;
    return walk(child_of(from, position), rest, visit);
  }
  Slice range{.end = size};
  if (const auto* slice = std::get_if<Slice>(&selector)) {
    if (!container.is_array()) return true;
    range = {std::clamp<int64_t>(from_front(slice->start), 0, size), std::min(from_front(slice->end), size),
             std::min(slice->step, size)};
  }
  const auto* filter = std::get_if<Filter>(&selector);
  for (int64_t position = range.start; position < range.end; position += range.step) {
    const Match child = child_of(from, position);
    if ((filter == nullptr || holds(**filter, child)) && !walk(child, rest, visit)) return false;
  }
  return true;
}

bool Search::holds(const Condition& condition, const Match& candidate) {
  spend(1);
  const Test test = condition.test;
  if (test == Test::any_part || test == Test::every_part) {
    const bool decisive = test == Test::any_part;
    for (const Condition& part : condition.parts) {
      if (holds(part, candidate) == decisive) return decisive;
    }
    return !decisive;
  }
  if (test == Test::exists) return !for_each(condition.left, candidate, [](const Value&) { return false; });

  // An operand may match many values, and then one pair is enough.
  bool has_pair = false;
  const bool found = !for_each(condition.left, candidate, [&](const Value& left) {
    return for_each(condition.right, candidate, [&](const Value& right) {
      has_pair = true;
      return !compares(test, left, right);
    });
  });
  return found || (test == Test::unequal && !has_pair);
}

bool Search::for_each(const Operand& operand, const Match& candidate, FunctionRef<bool(const Value&)> visit) {
  if (operand.source == Operand::Source::literal) return visit(operand.literal);
  const Match start = operand.source == Operand::Source::root ? Match{&root_} : candidate;
  return walk(start, operand.segments, [&](const Match& match) { return visit(*match.value); });
}

bool Search::compares(Test test, const Value& left, const Value& right) {
  const bool are_strings = left.kind() == Kind::string && right.kind() == Kind::string;
  if (test == Test::matches) return are_strings && is_found(right.string(), left.string());
  if (left.is_container() && (test == Test::equal || test == Test::unequal)) {
    size_t steps = 0;
    const bool equal = are_equal(left, right, steps);
    spend(steps);
    return equal == (test == Test::equal);
  }
  if (are_strings) spend(std::min(steps_for(left.string()), steps_for(right.string())));
  const std::partial_ordering order = order_of(left, right);
  switch (test) {
    case Test::equal: return std::is_eq(order);
    case Test::unequal: return std::is_neq(order);
    case Test::less: return std::is_lt(order);
    case Test::less_or_equal: return std::is_lteq(order);
    case Test::greater: return std::is_gt(order);
    default: return std::is_gteq(order);
  }
}

/// As in Redis, a wrong pattern matches nothing.
bool Search::is_found(std::string_view pattern, std::string_view text) {
  constexpr std::string_view too_large = "ERR a regular expression in the path is too large";
  constexpr size_t most_kept = 32;
  spend(steps_for(pattern));
  auto known = expressions_.find(pattern);
  if (known == expressions_.end()) {
    if (pattern.size() > Path::longest) fail(too_large);
    if (expressions_.size() == most_kept) expressions_.clear();
    RE2::Options options;
    options.set_log_errors(false);
    options.set_max_mem(2 << 20);
    auto compiled = std::make_unique<RE2>(re2::StringPiece(pattern.data(), pattern.size()), options);
    if (compiled->error_code() == RE2::ErrorPatternTooLarge) fail(too_large);
    spend(8 * (pattern.size() + std::max(compiled->ProgramSize(), 0)));
    known = expressions_.emplace(pattern, std::move(compiled)).first;
  }
  const RE2& expression = *known->second;
  if (!expression.ok()) return false;
  // At worst the time is the text's length times the program's, though it is seldom near that.
  spend((text.size() + 1) * expression.ProgramSize() / 32);
  return expression.Match({text.data(), text.size()}, 0, text.size(), RE2::UNANCHORED, nullptr, 0);
}

size_t Search::weight() {
  if (weight_ == 0) weight_ = weight_of(root_);
  return weight_;
}

void Search::allow_more_steps() {
  most_steps_ = free_steps + steps_a_value * weight();
  if (steps_ > most_steps_) fail("ERR the path takes too much work for a document of this size");
}

}  // namespace trawl::json
