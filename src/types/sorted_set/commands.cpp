#include "types/sorted_set/commands.h"

#include <cmath>

#include "types/keys/random_pick.h"
#include "types/keys/scan.h"

namespace trawl {

std::optional<double> ScoreWrite::apply(SortedSet& set, std::string_view member, double score) {
  std::optional<double> outcome;
  set.update(member, [&](std::optional<double> old_score) -> std::optional<double> {
    if (old_score ? only_new : only_present) return std::nullopt;
    if (!old_score) {
      ++added;
      return outcome = score;
    }
    if (increments) score += *old_score;
    if (std::isnan(score)) fail("ERR resulting score is not a number (NaN)");
    if ((only_greater && score <= *old_score) || (only_less && score >= *old_score)) return std::nullopt;
    if (score != *old_score) ++updated;
    return outcome = score;
  });
  return outcome;
}

void ScoreWrite::announce(Writer<SortedSet>& set) const {
  if (added + updated > 0) set.changed(increments ? "zincr" : "zadd", added + updated);
}

namespace {

void reply_score_or_null(Reply& reply, std::optional<double> score) {
  score ? reply.real(*score) : reply.null();
}

ScoreWrite read_zadd_options(ArgumentReader& args) {
  ScoreWrite write;
  while (true) {
    if (args.take("nx")) {
      write.only_new = true;
    } else if (args.take("xx")) {
      write.only_present = true;
    } else if (args.take("gt")) {
      write.only_greater = true;
    } else if (args.take("lt")) {
      write.only_less = true;
    } else if (args.take("ch")) {
      write.counts_updates = true;
    } else if (args.take("incr")) {
      write.increments = true;
    } else {
      break;
    }
  }
  if (args.done() || args.left() % 2 != 0) fail(errors::syntax);
  if (write.only_new && write.only_present) fail("ERR XX and NX options at the same time are not compatible");
  if (write.only_greater ? write.only_less || write.only_new : write.only_less && write.only_new) {
    fail("ERR GT, LT, and/or NX options at the same time are not compatible");
  }
  if (write.increments && args.left() > 2) fail("ERR INCR option supports a single increment-element pair");
  return write;
}

/// The rest of the arguments are scores and members.
void write_scores(Call& call, std::string_view key, ScoreWrite write) {
  for (ArgumentReader check = call.args; !check.done(); check.text()) {
    if (refuses_number_form(call, check.peek())) fail(errors::not_float);
    check.real();
  }

  auto set = call.db.write<SortedSet>(key);
  set->reserve(call.args.left() / 2);
  std::optional<double> outcome;
  while (!call.args.done()) {
    const double score = call.args.real();
    outcome = write.apply(*set, call.args.text(), score);
  }
  write.announce(set);
  write.increments ? reply_score_or_null(call.reply, outcome) : call.reply.integer(write.count());
}

void zadd(Call& call) {
  const auto key = call.args.text();
  write_scores(call, key, read_zadd_options(call.args));
}

void zincrby(Call& call) { write_scores(call, call.args.text(), {.increments = true}); }

void zrem(Call& call) {
  auto set = call.db.modify<SortedSet>(call.args.text());
  size_t removed = 0;
  while (set && !call.args.done()) removed += set->remove(call.args.text()) ? 1 : 0;
  if (removed > 0) set.changed("zrem", removed);
  call.reply.integer(removed);
}

void zcard(Call& call) {
  const auto* set = call.db.read<SortedSet>(call.args.text());
  call.reply.integer(set != nullptr ? set->size() : 0);
}

void reply_scores_of(Reply& reply, const SortedSet* set, Arguments members) {
  for (const auto member : members) {
    reply_score_or_null(reply, set != nullptr ? set->score(member) : std::nullopt);
  }
}

void zscore(Call& call) {
  const auto* set = call.db.read<SortedSet>(call.args.text());
  reply_scores_of(call.reply, set, call.args.rest());
}

void zmscore(Call& call) {
  const auto* set = call.db.read<SortedSet>(call.args.text());
  call.reply.array(call.args.left());
  reply_scores_of(call.reply, set, call.args.rest());
}

template <Order order>
void zrank(Call& call) {
  const auto key = call.args.text();
  const auto member = call.args.text();
  constexpr Difference rank_with_score{"7.2.0"};
  if (call.args.left() > (call.has(rank_with_score) ? 1 : 0)) call.fail_arity();
  const bool with_score = call.args.take("withscore");
  call.args.end();

  const auto* set = call.db.read<SortedSet>(key);
  const auto rank = set != nullptr ? set->rank(member) : std::nullopt;
  if (!rank) return with_score ? call.reply.null_array() : call.reply.null();
  if (with_score) call.reply.array(2);
  call.reply.integer(order == Order::ascending ? *rank : set->size() - 1 - *rank);
  if (with_score) reply_score_or_null(call.reply, set->score(member));
}

void zrandmember(Call& call) {
  const auto key = call.args.text();
  const RandomPick pick(call, "withscores");
  const auto* set = call.db.read<SortedSet>(key);
  pick.begin(set != nullptr ? set->size() : 0);
  if (set == nullptr) return;
  set->sample(pick.sample(), call.random(), [&](std::string_view member, double score) {
    if (pick.add(member)) call.reply.real(score);
    return true;
  });
}

}  // namespace

void add_sorted_set(Catalog& catalog) {
  catalog.types.add(sorted_set_type);
  CommandTable& table = catalog.commands;
  using namespace flag;
  constexpr KeySpec asked = first_key(key_use::reads);
  // clang-format off
  table.add(sorted_set_group, {
    {.name = "zadd", .run = zadd, .arity = -4, .flags = write | denyoom | fast,
     .keys = {first_key(key_use::updates)},
     .syntax = "key [NX | XX] [GT | LT] [CH] [INCR] score member [score member ...]",
     .summary = "Give members their scores, adding those that are new.", .since = "1.2.0"},
    {.name = "zincrby", .run = zincrby, .arity = 4, .flags = write | denyoom | fast,
     .keys = {first_key(key_use::edits)},
     .syntax = "key increment member", .summary = "Add to a member's score.", .since = "1.2.0"},
    {.name = "zrem", .run = zrem, .arity = -3, .flags = write | fast, .keys = {first_key(key_use::removes)},
     .syntax = "key member [member ...]", .summary = "Take members out of a sorted set.", .since = "1.2.0"},
    {.name = "zcard", .run = zcard, .arity = 2, .flags = readonly | fast, .keys = {first_key(key_use::inspects)},
     .syntax = "key", .summary = "Count a sorted set's members.", .since = "1.2.0"},
    {.name = "zscore", .run = zscore, .arity = 3, .flags = readonly | fast, .keys = {asked},
     .syntax = "key member", .summary = "Give a member's score.", .since = "1.2.0"},
    {.name = "zmscore", .run = zmscore, .arity = -3, .flags = readonly | fast, .keys = {asked},
     .syntax = "key member [member ...]", .summary = "Give several members' scores.", .since = "6.2.0"},
    {.name = "zrank", .run = zrank<Order::ascending>, .arity = -3, .flags = readonly | fast, .keys = {asked},
     .syntax = "key member [WITHSCORE]", .summary = "Count the members below a member.", .since = "2.0.0"},
    {.name = "zrevrank", .run = zrank<Order::descending>, .arity = -3, .flags = readonly | fast, .keys = {asked},
     .syntax = "key member [WITHSCORE]", .summary = "Count the members above a member.", .since = "2.0.0"},
    {.name = "zrandmember", .run = zrandmember, .arity = -2, .flags = readonly, .keys = {asked},
     .syntax = "key [count [WITHSCORES]]", .summary = "Pick members of a sorted set by chance.", .since = "6.2.0"},
    {.name = "zscan", .run = scan_elements<SortedSet, ScanValues::unless_noscores>, .arity = -3, .flags = readonly,
     .keys = {asked},
     .syntax = "key cursor [MATCH pattern] [COUNT count] [NOSCORES]",
     .summary = "Give the next page of a sorted set.", .since = "2.8.0"},
  });
  // clang-format on
  add_sorted_set_range_commands(table);
  add_sorted_set_pop_commands(table);
  add_sorted_set_algebra_commands(table);
}

}  // namespace trawl
