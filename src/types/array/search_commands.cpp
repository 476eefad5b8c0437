#include <fmt/core.h>

#include <cmath>
#include <cstdio>
#include <utility>

#include "types/array/commands.h"
#include "types/array/text_filter.h"

namespace trawl {
namespace {

/// The elements from one index to another, which may be the lower.
struct ArrayRange {
  const Array* array;
  uint64_t start;
  uint64_t end;

  /// Only if `start` is the lower.
  size_t count() const { return array != nullptr ? array->count(start, end) : 0; }

  template <class Visit>
  void walk(const Visit& visit) const {
    if (array != nullptr) array->walk(start, end, visit);
  }

  template <class Visit>
  void for_each(const Visit& visit) const {
    walk([&](uint64_t /*index*/, const Cell& cell) {
      visit(cell);
      return true;
    });
  }
};

int64_t read_limit(ArgumentReader& args) {
  const int64_t limit = args.integer();
  if (limit <= 0) fail("ERR LIMIT must be positive");
  return limit;
}

template <class Passes>
void reply_found(Reply& reply, const ArrayRange& range, int64_t limit, bool with_values,
                 const Passes& passes) {
  const Reply::Mark start = reply.mark();
  int64_t found = 0;
  range.walk([&](uint64_t index, const Cell& cell) {
    const ElementText text = cell.text();
    if (!passes(text.view())) return true;
    if (with_values) reply.array(2);
    reply_array_index(reply, index);
    if (with_values) reply.bulk(text);
    return ++found < limit;
  });
  reply.insert_at(start, [&] { reply.array(found); });
}

void arscan(Call& call) {
  const auto key = call.args.text();
  const uint64_t start = parse_array_index(call.args.text());
  const uint64_t end = parse_array_index(call.args.text());
  if (!call.args.done() && call.args.left() != 2) call.fail_arity();
  const int64_t limit = call.args.take("limit") ? read_limit(call.args) : INT64_MAX;
  call.args.end();
  reply_found(call.reply, {call.db.read<Array>(key), start, end}, limit, true,
              [](std::string_view) { return true; });
}

/// Nothing stands for the highest index in use.
std::optional<uint64_t> parse_grep_bound(std::string_view text) {
  if (text == "+") return std::nullopt;
  return text == "-" ? 0 : parse_array_index(text);
}

void argrep(Call& call) {
  constexpr size_t most_predicates = 250;
  ArgumentReader& args = call.args;
  const auto key = args.text();
  const auto start = parse_grep_bound(args.text());
  const auto end = parse_grep_bound(args.text());
  std::vector<TextFilter::Predicate> predicates;
  int64_t limit = INT64_MAX;
  bool needs_all = false;
  bool ignore_case = false;
  bool with_values = false;
  while (!args.done()) {
    if (args.take("and")) {
      needs_all = true;
    } else if (args.take("or")) {
      needs_all = false;
    } else if (args.take("nocase")) {
      ignore_case = true;
    } else if (args.take("withvalues")) {
      with_values = true;
    } else if (args.take("limit")) {
      limit = read_limit(args);
    } else {
      const auto kind = static_cast<TextFilter::Kind>(args.one_of({"exact", "match", "glob", "re"}));
      predicates.push_back({kind, args.text()});
      if (predicates.size() > most_predicates) {
        fail(fmt::format("ERR too many predicates, maximum is {}", most_predicates));
      }
    }
  }
  if (predicates.empty()) fail(errors::syntax);
  TextFilter filter(predicates, needs_all, ignore_case);

  const auto* array = call.db.read<Array>(key);
  if (array == nullptr) return call.reply.array(0);
  const uint64_t highest = array->length() - 1;
  reply_found(call.reply, {array, start.value_or(highest), end.value_or(highest)}, limit, with_values,
              [&](std::string_view text) { return filter.passes(text); });
}

void reply_number(Reply& reply, long double number) {
  if (std::isnan(number)) return reply.bulk("nan");
  std::array<char, 32> text{};
  std::snprintf(text.data(), text.size(), "%.17Lg", number);
  reply.bulk(text.data());
}

template <class Beats>
struct Extreme {
  long double operator()(long double best, long double next) const {
    // A branch, since choosing without one would make each comparison wait for the one before.
    if (__builtin_expect_with_probability(Beats()(next, best), false, 0.999)) return next;
    return best;
  }
};

/// A long double is slow to store and to load, which it would have to be round every call. So numbers are
/// gathered first, and then combined in this loop, which calls nothing.
template <class Combine>
[[gnu::noinline]] void combine_decimals(std::optional<long double>& result,
                                        std::span<const Decimal> decimals) {
  if (decimals.empty()) return;
  long double combined = result ? *result : decimals.front().value();
  for (const Decimal& decimal : decimals.subspan(result ? 0 : 1)) {
    combined = Combine()(combined, decimal.value());
  }
  result = combined;
}

/// Elements that are no numbers are passed over. `result` stands for those before the range.
template <class Combine>
[[gnu::flatten]] void reply_combined_numbers(Reply& reply, const ArrayRange& range,
                                             std::optional<long double> result = {}) {
  std::array<Decimal, 32> gathered;
  size_t count = 0;
  const auto combine_gathered = [&] {
    combine_decimals<Combine>(result, std::span(gathered).first(std::exchange(count, 0)));
  };
  range.for_each([&](const Cell& cell) {
    if (cell.is_short_number()) {
      gathered[count++] = cell.decimal();
      if (count == gathered.size()) combine_gathered();
    } else if (const auto number = cell.number()) {
      combine_gathered();
      result = result ? Combine()(*result, *number) : *number;
    }
  });
  combine_gathered();
  result ? reply_number(reply, *result) : reply.null();
}

/// A long double holds any 64-bit integer exactly, so leading integers are added as such, which is quicker.
[[gnu::flatten]] void reply_sum(Reply& reply, const ArrayRange& range) {
  std::optional<int64_t> whole;
  ArrayRange rest{};
  range.walk([&](uint64_t index, const Cell& cell) {
    int64_t sum = 0;
    if (!cell.is_integer() || __builtin_add_overflow(whole.value_or(0), cell.integer(), &sum)) {
      rest = {range.array, index, range.end};
      return false;
    }
    whole = sum;
    return true;
  });
  reply_combined_numbers<std::plus<>>(reply, rest, whole);
}

/// A fraction is cut off. Elements that then are no 64-bit integers are passed over.
template <class Combine>
[[gnu::flatten]] void reply_combined_bits(Reply& reply, const ArrayRange& range, const Combine& combine) {
  std::optional<int64_t> result;
  const auto add = [&](int64_t bits) { result = result ? combine(*result, bits) : bits; };
  range.for_each([&](const Cell& cell) {
    if (cell.is_integer()) return add(cell.integer());
    if (cell.is_short_number()) return add(cell.decimal().whole_part());
    const auto number = cell.number();
    if (number && *number >= INT64_MIN && *number <= INT64_MAX) add(static_cast<int64_t>(*number));
  });
  result ? reply.integer(*result) : reply.null();
}

void reply_matches(Reply& reply, const ArrayRange& range, const Cell& wanted) {
  size_t count = 0;
  range.for_each([&](const Cell& cell) { count += cell == wanted ? 1 : 0; });
  reply.integer(count);
}

void arop(Call& call) {
  enum class Operation : uint8_t { sum, min, max, bit_and, bit_or, bit_xor, match, used };
  const auto key = call.args.text();
  const uint64_t start = parse_array_index(call.args.text());
  const uint64_t end = parse_array_index(call.args.text());
  const auto operation = static_cast<Operation>(
      call.args.one_of({"sum", "min", "max", "and", "or", "xor", "match", "used"}, "ERR unknown operation"));
  if (operation == Operation::match && call.args.left() != 1) fail("ERR MATCH requires a value argument");
  if (operation != Operation::match && !call.args.done()) call.fail_arity();

  const ArrayRange range{call.db.read<Array>(key), std::min(start, end), std::max(start, end)};
  switch (operation) {
    case Operation::sum: return reply_sum(call.reply, range);
    case Operation::min: return reply_combined_numbers<Extreme<std::less<>>>(call.reply, range);
    case Operation::max: return reply_combined_numbers<Extreme<std::greater<>>>(call.reply, range);
    case Operation::bit_and: return reply_combined_bits(call.reply, range, std::bit_and());
    case Operation::bit_or: return reply_combined_bits(call.reply, range, std::bit_or());
    case Operation::bit_xor: return reply_combined_bits(call.reply, range, std::bit_xor());
    case Operation::match:
      return reply_matches(call.reply, range, Cell(call.db.store().heap(), call.args.text()));
    case Operation::used: return call.reply.integer(range.count());
  }
}

}  // namespace

void add_array_search_commands(CommandTable& table, uint32_t arrays) {
  constexpr KeySpec read = first_key(key_use::reads);
  // clang-format off
  table.add(array_group, {
    {.name = "arscan", .run = arscan, .arity = -4, .flags = flag::readonly, .keys = {read},
     .syntax = "key start end [LIMIT limit]", .summary = "List the elements between two indexes, each with its index.",
     .since = "8.8.0", .categories = arrays},
    {.name = "argrep", .run = argrep, .arity = -6, .flags = flag::readonly, .keys = {read},
     .syntax = "key start end <EXACT string | MATCH string | GLOB pattern | RE pattern> "
               "[<EXACT string | MATCH string | GLOB pattern | RE pattern> ...] [AND | OR] [LIMIT limit] "
               "[WITHVALUES] [NOCASE]",
     .summary = "Find the elements that equal a string, contain one or fit a pattern.",
     .since = "8.8.0", .categories = arrays},
    {.name = "arop", .run = arop, .arity = -5, .flags = flag::readonly, .keys = {read},
     .syntax = "key start end <SUM | MIN | MAX | AND | OR | XOR | MATCH value | USED>",
     .summary = "Reduce the elements between two indexes to one number.", .since = "8.8.0", .categories = arrays},
  });
  // clang-format on
}

}  // namespace trawl
