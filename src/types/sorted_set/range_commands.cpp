#include <variant>

#include "base/loose_number.h"
#include "types/keys/index_range.h"
#include "types/keys/store_result.h"
#include "types/sorted_set/commands.h"

namespace trawl {
namespace {

enum class RangeBy : uint8_t { rank, score, name };

ScoreCut read_score_cut(const Call& call, std::string_view text, bool is_upper) {
  const bool exclusive = text.starts_with('(');
  text.remove_prefix(exclusive ? 1 : 0);
  const auto score = parse_double_loosely(text, OutOfRange::rounded);
  if (!score || refuses_number_form(call, text)) fail("ERR min or max is not a float");
  return {*score, is_upper != exclusive};
}

NameCut read_name_cut(std::string_view text, bool is_upper) {
  if (text == "-" || text == "+") return {std::nullopt, text == "+"};
  const bool exclusive = text.starts_with('(');
  if (!exclusive && !text.starts_with('[')) fail("ERR min or max not valid string range item");
  return {text.substr(1), is_upper != exclusive};
}

/// A range of members as a command gives it: two ends, the one that is read first coming first.
class MemberRange {
 public:
  MemberRange(const Call& call, ArgumentReader& args, RangeBy by, Order order = Order::ascending) {
    if (by == RangeBy::rank) {
      ends_ = Indexes{args.integer(), args.integer(), order};
      return;
    }
    auto lower = args.text();
    auto upper = args.text();
    if (order == Order::descending) std::swap(lower, upper);
    if (by == RangeBy::score) {
      ends_ = std::pair(read_score_cut(call, lower, false), read_score_cut(call, upper, true));
    } else {
      ends_ = std::pair(read_name_cut(lower, false), read_name_cut(upper, true));
    }
  }

  Ranks in(const SortedSet& set) const {
    return std::visit([&](const auto& ends) { return resolve(set, ends); }, ends_);
  }

 private:
  struct Indexes {
    int64_t start;
    int64_t stop;
    Order order;
  };

  static Ranks resolve(const SortedSet& set, const Indexes& ends) {
    const IndexRange range = resolve_index_range(ends.start, ends.stop, set.size());
    return slice(set.all(), ends.order, range.first, range.count);
  }

  template <class Cut>
  static Ranks resolve(const SortedSet& set, const std::pair<Cut, Cut>& ends) {
    return set.between(ends.first, ends.second);
  }

  std::variant<Indexes, std::pair<ScoreCut, ScoreCut>, std::pair<NameCut, NameCut>> ends_;
};

/// What a command's name settles. Options may settle the rest.
struct RangeCommand {
  std::optional<RangeBy> by{};
  std::optional<Order> order{};
  bool stores = false;
};

/// The members that ZRANGE or one of its kin asks for.
struct RangeSelection {
  void for_each(VisitScored visit) const {
    if (set != nullptr) set->for_each(ranks, order, visit);
  }

  const SortedSet* set = nullptr;
  Ranks ranks;
  Order order = Order::ascending;
  bool with_scores = false;
};

RangeSelection select_range(Call& call, RangeCommand command) {
  ArgumentReader& args = call.args;
  const auto key = args.text();
  ArgumentReader ends(args.texts(2), 0);
  RangeSelection selection;
  int64_t offset = 0;
  int64_t limit = -1;
  while (!args.done()) {
    if (!command.stores && args.take("withscores")) {
      selection.with_scores = true;
    } else if (args.take("limit", 2)) {
      offset = args.integer();
      limit = args.integer();
    } else if (!command.order && args.take("rev")) {
      command.order = Order::descending;
    } else if (!command.by) {
      command.by = args.one_of({"byscore", "bylex"}) == 0 ? RangeBy::score : RangeBy::name;
    } else {
      fail(errors::syntax);
    }
  }
  const RangeBy by = command.by.value_or(RangeBy::rank);
  if (by == RangeBy::rank && limit != -1) {
    fail("ERR syntax error, LIMIT is only supported in combination with either BYSCORE or BYLEX");
  }
  if (by == RangeBy::name && selection.with_scores) {
    fail("ERR syntax error, WITHSCORES not supported in combination with BYLEX");
  }
  selection.order = command.order.value_or(Order::ascending);
  const MemberRange range(call, ends, by, selection.order);

  selection.set = call.db.read<SortedSet>(key);
  if (selection.set != nullptr) selection.ranks = range.in(*selection.set);
  // As unsigned numbers, a negative offset passes everything and a negative limit keeps everything.
  if (by != RangeBy::rank) selection.ranks = slice(selection.ranks, selection.order, offset, limit);
  return selection;
}

void reply_member_range(Call& call, RangeCommand command) {
  const RangeSelection selection = select_range(call, command);
  selection.for_each(MemberListReply(call.reply, selection.ranks.size(), selection.with_scores));
}

void zrange(Call& call) { reply_member_range(call, {}); }

template <RangeBy by, Order order>
void zrange_by(Call& call) {
  reply_member_range(call, {by, order});
}

void zrangestore(Call& call) {
  const auto destination = call.args.text();
  const RangeSelection selection = select_range(call, {.stores = true});
  auto result = call.db.make<SortedSet>();
  result->reserve(selection.ranks.size());
  selection.for_each([&](std::string_view member, double score) { result->set(member, score); });
  store_result(call, destination, std::move(result), "zrangestore");
}

template <RangeBy by>
void zcount(Call& call) {
  const auto key = call.args.text();
  const MemberRange range(call, call.args, by);
  const auto* set = call.db.read<SortedSet>(key);
  call.reply.integer(set != nullptr ? range.in(*set).size() : 0);
}

template <RangeBy by>
void zremrange(Call& call) {
  const auto key = call.args.text();
  const MemberRange range(call, call.args, by);
  auto set = call.db.modify<SortedSet>(key);
  const Ranks ranks = set ? range.in(*set) : Ranks{};
  if (!ranks.empty()) {
    set->erase(ranks);
    set.changed(call.command.name, ranks.size());
  }
  call.reply.integer(ranks.size());
}

}  // namespace

void add_sorted_set_range_commands(CommandTable& table) {
  using namespace flag;
  using enum RangeBy;
  using enum Order;
  constexpr KeySpec asked = first_key(key_use::reads);
  constexpr KeySpec thinned = first_key(key_use::removes);
  // clang-format off
  table.add(sorted_set_group, {
    {.name = "zrange", .run = zrange, .arity = -4, .flags = readonly, .keys = {asked},
     .syntax = "key start stop [BYSCORE | BYLEX] [REV] [LIMIT offset count] [WITHSCORES]",
     .summary = "List the members between two ranks, scores or names.", .since = "1.2.0"},
    {.name = "zrangestore", .run = zrangestore, .arity = -5, .flags = write | denyoom,
     .keys = {first_key(key_use::overwrites), key_at(2, key_use::reads)},
     .syntax = "dst src min max [BYSCORE | BYLEX] [REV] [LIMIT offset count]",
     .summary = "Copy the members between two ranks, scores or names to a key.", .since = "6.2.0"},
    {.name = "zrevrange", .run = zrange_by<rank, descending>, .arity = -4, .flags = readonly, .keys = {asked},
     .syntax = "key start stop [WITHSCORES]", .summary = "List the members between two ranks, counted from the top.",
     .since = "1.2.0"},
    {.name = "zrangebyscore", .run = zrange_by<score, ascending>, .arity = -4, .flags = readonly, .keys = {asked},
     .syntax = "key min max [WITHSCORES] [LIMIT offset count]", .summary = "List the members between two scores.",
     .since = "1.0.5"},
    {.name = "zrevrangebyscore", .run = zrange_by<score, descending>, .arity = -4, .flags = readonly,
     .keys = {asked},
     .syntax = "key max min [WITHSCORES] [LIMIT offset count]",
     .summary = "List the members between two scores, highest first.", .since = "2.2.0"},
    {.name = "zrangebylex", .run = zrange_by<name, ascending>, .arity = -4, .flags = readonly, .keys = {asked},
     .syntax = "key min max [LIMIT offset count]", .summary = "List the members between two names.",
     .since = "2.8.9"},
    {.name = "zrevrangebylex", .run = zrange_by<name, descending>, .arity = -4, .flags = readonly, .keys = {asked},
     .syntax = "key max min [LIMIT offset count]", .summary = "List the members between two names, last first.",
     .since = "2.8.9"},
    {.name = "zcount", .run = zcount<score>, .arity = 4, .flags = readonly | fast, .keys = {asked},
     .syntax = "key min max", .summary = "Count the members between two scores.", .since = "2.0.0"},
    {.name = "zlexcount", .run = zcount<name>, .arity = 4, .flags = readonly | fast, .keys = {asked},
     .syntax = "key min max", .summary = "Count the members between two names.", .since = "2.8.9"},
    {.name = "zremrangebyrank", .run = zremrange<rank>, .arity = 4, .flags = write, .keys = {thinned},
     .syntax = "key start stop", .summary = "Take out the members between two ranks.", .since = "2.0.0"},
    {.name = "zremrangebyscore", .run = zremrange<score>, .arity = 4, .flags = write, .keys = {thinned},
     .syntax = "key min max", .summary = "Take out the members between two scores.", .since = "1.2.0"},
    {.name = "zremrangebylex", .run = zremrange<name>, .arity = 4, .flags = write, .keys = {thinned},
     .syntax = "key min max", .summary = "Take out the members between two names.", .since = "2.8.9"},
  });
  // clang-format on
}

}  // namespace trawl
