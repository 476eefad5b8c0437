#include "base/numbers.h"
#include "features/blocking/blocking.h"
#include "types/keys/multi_pop.h"
#include "types/sorted_set/commands.h"

namespace trawl {
namespace {

/// The removal of the lowest or highest members of one sorted set.
class ScorePop {
 public:
  ScorePop(Call& call, std::string_view key, Order order, size_t count)
      : call_(call),
        key_(key),
        order_(order),
        set_(call.db.modify<SortedSet>(key)),
        ranks_(set_ ? slice(set_->all(), order, 0, count) : Ranks{}) {}

  size_t size() const { return ranks_.size(); }

  /// Shows each member to `visit` first. Whatever the command, it is replayed as a plain pop.
  void run(VisitScored visit) {
    if (ranks_.empty()) return;
    set_->for_each(ranks_, order_, visit);
    set_->erase(ranks_);
    const bool lowest = order_ == Order::ascending;
    set_.changed(lowest ? "zpopmin" : "zpopmax", size());
    const NumberText count(static_cast<int64_t>(size()));
    const std::array<std::string_view, 3> replay{lowest ? "ZPOPMIN" : "ZPOPMAX", key_, count};
    call_.replay_as(Arguments(replay).first(size() == 1 ? 2 : 3));
  }

  /// Writes each member and score into an array that the caller has begun.
  void run_flat() {
    run([&](std::string_view member, double score) {
      call_.reply.bulk(member);
      call_.reply.real(score);
    });
  }

 private:
  Call& call_;
  std::string_view key_;
  Order order_;
  Writer<SortedSet> set_;
  Ranks ranks_;
};

void wait_for_members(Call& call, Arguments keys, int64_t timeout_ms) {
  if (!call.may_block()) return call.reply.null_array();
  block(call, {.keys = keys, .type = &sorted_set_type, .timeout_ms = timeout_ms});
}

template <Order order>
void zpop(Call& call) {
  const auto key = call.args.text();
  if (call.args.left() > 1) fail(errors::syntax);
  const bool counted = !call.args.done();
  ScorePop pop(call, key, order, counted ? call.args.count() : 1);
  if (counted) return pop.run(MemberListReply(call.reply, pop.size(), true));
  call.reply.array(2 * pop.size());
  pop.run_flat();
}

template <Order order>
void bzpop(Call& call) {
  const Arguments keys = call.args.texts(call.args.left() - 1);
  const int64_t timeout_ms = call.timeout_in_seconds();
  for (const auto key : keys) {
    ScorePop pop(call, key, order, 1);
    if (pop.size() == 0) continue;
    call.reply.array(3);
    call.reply.bulk(key);
    return pop.run_flat();
  }
  wait_for_members(call, keys, timeout_ms);
}

/// Returns false, having written nothing, if none of the keys is there.
bool pop_first_sorted_set(Call& call, const MultiPop& request) {
  for (const auto key : request.keys) {
    ScorePop pop(call, key, request.end == 0 ? Order::ascending : Order::descending, request.count);
    if (pop.size() == 0) continue;
    call.reply.array(2);
    call.reply.bulk(key);
    call.reply.array(pop.size());
    pop.run([&](std::string_view member, double score) {
      call.reply.array(2);
      call.reply.bulk(member);
      call.reply.real(score);
    });
    return true;
  }
  return false;
}

void zmpop(Call& call) {
  if (!pop_first_sorted_set(call, read_multi_pop(call, {"min", "max"}))) call.reply.null_array();
}

void bzmpop(Call& call) {
  const MultiPop request = read_multi_pop(call, {"min", "max"});
  if (!pop_first_sorted_set(call, request)) wait_for_members(call, request.keys, request.timeout_ms);
}

}  // namespace

void add_sorted_set_pop_commands(CommandTable& table) {
  using namespace flag;
  constexpr KeySpec popped = first_key(key_use::takes);
  constexpr KeySpec awaited = keys_from(1, key_use::takes, -2);
  // clang-format off
  table.add(sorted_set_group, {
    {.name = "zpopmin", .run = zpop<Order::ascending>, .arity = -2, .flags = write | fast, .keys = {popped},
     .syntax = "key [count]", .summary = "Take the lowest members.", .since = "5.0.0"},
    {.name = "zpopmax", .run = zpop<Order::descending>, .arity = -2, .flags = write | fast, .keys = {popped},
     .syntax = "key [count]", .summary = "Take the highest members.", .since = "5.0.0"},
    {.name = "bzpopmin", .run = bzpop<Order::ascending>, .arity = -3, .flags = write | blocking | fast,
     .keys = {awaited},
     .syntax = "key [key ...] timeout",
     .summary = "Take the lowest member of the first sorted set that has one, or wait for it.", .since = "5.0.0"},
    {.name = "bzpopmax", .run = bzpop<Order::descending>, .arity = -3, .flags = write | blocking | fast,
     .keys = {awaited},
     .syntax = "key [key ...] timeout",
     .summary = "Take the highest member of the first sorted set that has one, or wait for it.", .since = "5.0.0"},
    {.name = "zmpop", .run = zmpop, .arity = -4, .flags = write, .keys = {counted_keys(1, key_use::takes)},
     .syntax = "numkeys key [key ...] <MIN | MAX> [COUNT count]",
     .summary = "Take members from one end of the first sorted set that has any.", .since = "7.0.0"},
    {.name = "bzmpop", .run = bzmpop, .arity = -5, .flags = write | blocking,
     .keys = {counted_keys(2, key_use::takes)},
     .syntax = "timeout numkeys key [key ...] <MIN | MAX> [COUNT count]",
     .summary = "Take members from one end of the first sorted set that has any, or wait for some.",
     .since = "7.0.0"},
  });
  // clang-format on
}

}  // namespace trawl
