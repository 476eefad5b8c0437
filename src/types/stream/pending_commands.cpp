// The commands that work on a group's pending entries.

#include <fmt/core.h>

#include <climits>

#include "types/stream/commands.h"
#include "types/stream/group_writer.h"
#include "types/stream/stream_syntax.h"

namespace trawl {
namespace {

void xack(Call& call) {
  auto* stream = Database::collection_of<Stream>(call.db.read(call.args.text()));
  ConsumerGroup* group = stream != nullptr ? stream->find_group(call.args.text()) : nullptr;
  if (group == nullptr) return call.reply.integer(0);
  size_t acknowledged = 0;
  for (const StreamId id : parse_stream_ids(call.args.rest())) acknowledged += group->acknowledge(id) ? 1 : 0;
  call.db.store().count_changes(acknowledged);
  call.reply.integer(acknowledged);
}

/// What XNACK does to an entry's count of deliveries.
enum class NackMode : uint8_t { silent, fail, fatal };

struct Nack {
  NackMode mode;
  std::optional<uint64_t> delivery_count{};
  bool force = false;
  Arguments ids{};

  uint64_t count_after(uint64_t count) const {
    if (delivery_count) return *delivery_count;
    if (mode == NackMode::fatal) return Delivery::greatest_count;
    return mode == NackMode::silent && count > 0 ? count - 1 : count;
  }
};

Nack read_nack(ArgumentReader& args) {
  Nack nack{static_cast<NackMode>(
      args.one_of({"silent", "fail", "fatal"}, "ERR mode must be SILENT, FAIL, or FATAL"))};
  while (!args.done()) {
    if (args.take("ids", 1)) {
      const size_t count = args.integer(1, INT_MAX, "ERR numids must be a positive integer");
      if (count > args.left()) fail("ERR number of IDs doesn't match numids");
      nack.ids = args.texts(count);
    } else if (args.take("force")) {
      nack.force = true;
    } else if (args.take("retrycount", 1)) {
      const int64_t count = args.integer();
      if (count < 0) fail("ERR Invalid RETRYCOUNT value, must be >= 0");
      nack.delivery_count = count;
    } else {
      fail(fmt::format("ERR Unrecognized XNACK option '{}'", args.text()));
    }
  }
  if (nack.ids.empty()) fail("ERR syntax error, expected IDS keyword");
  return nack;
}

void xnack(Call& call) {
  const auto key = call.args.text();
  const auto name = call.args.text();
  const auto stream = call.db.modify<Stream>(key);
  ConsumerGroup* group = stream ? stream->find_group(name) : nullptr;
  if (group == nullptr) fail_no_key_or_group(key, name);
  const Nack nack = read_nack(call.args);

  size_t released = 0;
  for (const StreamId id : parse_stream_ids(nack.ids)) {
    const Delivery* previous = group->find_pending(id);
    if (previous == nullptr && !(nack.force && stream->find(id))) continue;
    group->assign(id, {.count = nack.count_after(previous != nullptr ? previous->count : 0)});
    ++released;
  }
  call.db.store().count_changes(released);
  if (released > 0) claim_times_changed(call, key, *group);
  call.reply.integer(released);
}

void reply_pending_summary(Reply& reply, const ConsumerGroup& group) {
  const auto& pending = group.pending();
  reply.array(4);
  reply.integer(pending.size());
  if (pending.empty()) {
    reply.null();
    reply.null();
    return reply.null_array();
  }
  reply_stream_id(reply, pending.begin()->first);
  reply_stream_id(reply, pending.rbegin()->first);
  reply_counted_array(reply, [&] {
    size_t count = 0;
    for (const auto& [name, consumer] : group.consumers()) {
      if (consumer.pending().empty()) continue;
      reply.bulks({{name, NumberText(static_cast<int64_t>(consumer.pending().size()))}});
      ++count;
    }
    return count;
  });
}

struct PendingQuery {
  int64_t min_idle_ms = 0;
  StreamRange range;
  int64_t count = 0;
  std::optional<std::string_view> consumer;
};

PendingQuery read_pending_query(ArgumentReader& args) {
  if (args.left() < 3 || args.left() > 6) fail(errors::syntax);
  PendingQuery query;
  if (args.take("idle")) query.min_idle_ms = args.integer();
  const auto start = args.text();
  const auto end = args.text();
  query.count = args.integer();
  query.range = {parse_stream_start(start), parse_stream_end(end)};
  if (!args.done()) query.consumer = args.text();
  return query;
}

/// Returns how many it wrote.
size_t reply_pending_entries(Call& call, const ConsumerGroup& group, const PendingQuery& query) {
  int64_t count = 0;
  const auto write = [&](StreamId id, const Delivery& delivery) {
    if (count >= query.count || id > query.range.last) return false;
    const int64_t idle_ms = delivery.is_released() ? -1 : stream_time_since(call, delivery.time_ms);
    if (!delivery.is_released() && idle_ms < query.min_idle_ms) return true;
    call.reply.array(4);
    reply_stream_id(call.reply, id);
    call.reply.bulk(delivery.consumer_name());
    call.reply.integer(idle_ms);
    call.reply.integer(delivery.count);
    ++count;
    return true;
  };
  if (!query.consumer) {
    group.walk_pending(query.range.first, nullptr, write);
  } else if (const auto found = group.consumers().find(*query.consumer); found != group.consumers().end()) {
    group.walk_pending(query.range.first, &found->second, write);
  }
  return count;
}

void xpending(Call& call) {
  const auto key = call.args.text();
  const auto name = call.args.text();
  const auto query = call.args.done() ? std::nullopt : std::optional(read_pending_query(call.args));

  const ConsumerGroup& group = GroupWriter(call, key, name).group();
  if (!query) return reply_pending_summary(call.reply, group);
  reply_counted_array(call.reply, [&] { return reply_pending_entries(call, group, *query); });
}

/// The terms on which XCLAIM and XAUTOCLAIM hand entries over.
struct Claim {
  int64_t min_idle_ms = 0;
  int64_t time_ms = 0;
  int64_t delivery_count = -1;  // If negative, the count goes up as usual.
  bool force = false;
  bool just_id = false;
};

enum class ClaimOutcome : uint8_t { claimed, passed, deleted };

/// Writes the entry or its id if it is claimed.
ClaimOutcome claim_entry(Call& call, GroupWriter& group, Consumer& consumer, StreamId id,
                         const Claim& claim) {
  const Delivery* previous = group.group().find_pending(id);
  if (previous == nullptr && !claim.force) return ClaimOutcome::passed;
  const auto entry = group.stream().find(id);
  if (!entry) {
    if (previous != nullptr) group.forget(id);
    return ClaimOutcome::deleted;
  }
  if (previous != nullptr && !previous->is_released() &&
      stream_time_since(call, previous->time_ms) < claim.min_idle_ms) {
    return ClaimOutcome::passed;
  }

  const Delivery before = previous != nullptr ? *previous : Delivery();
  const uint64_t usual_count = claim.just_id ? before.count : before.next_count();
  group.assign(id,
               {&consumer, claim.time_ms, claim.delivery_count >= 0 ? claim.delivery_count : usual_count});
  consumer.active_ms = call.now_ms();
  call.db.store().count_changes(1);
  claim.just_id ? reply_stream_id(call.reply, id) : reply_stream_entry(call.reply, *entry);
  return ClaimOutcome::claimed;
}

/// Returns LASTID's id, or the least.
StreamId read_xclaim_options(Call& call, Claim& claim) {
  ArgumentReader& args = call.args;
  const int64_t now_ms = call.now_ms();
  const auto past_or_now = [now_ms](int64_t ms, int64_t otherwise) {
    return ms >= 0 && ms <= now_ms ? ms : otherwise;
  };
  StreamId last_id;
  while (!args.done()) {
    if (args.take("force")) {
      claim.force = true;
    } else if (args.take("justid")) {
      claim.just_id = true;
    } else if (args.take("idle", 1)) {
      claim.time_ms = now_ms - past_or_now(args.integer("ERR Invalid IDLE option argument for XCLAIM"), 0);
    } else if (args.take("time", 1)) {
      claim.time_ms = past_or_now(args.integer("ERR Invalid TIME option argument for XCLAIM"), now_ms);
    } else if (args.take("retrycount", 1)) {
      claim.delivery_count = args.integer("ERR Invalid RETRYCOUNT option argument for XCLAIM");
    } else if (args.take("lastid", 1)) {
      last_id = parse_stream_id(args.text());
    } else {
      fail(fmt::format("ERR Unrecognized XCLAIM option '{}'", args.text()));
    }
  }
  return last_id;
}

void xclaim(Call& call) {
  const auto key = call.args.text();
  GroupWriter group(call, key, call.args.text());
  const auto consumer_name = call.args.text();
  Claim claim{.min_idle_ms = call.args.integer("ERR Invalid min-idle-time argument for XCLAIM"),
              .time_ms = call.now_ms()};
  std::vector<StreamId> ids;
  while (!call.args.done() && StreamId::parse(call.args.peek())) {
    ids.push_back(parse_stream_id(call.args.text()));
  }
  const StreamId last_id = read_xclaim_options(call, claim);

  if (last_id > group.group().last_id) group.set_last_id(last_id);
  Consumer& consumer = group.meet(consumer_name);
  reply_counted_array(call.reply, [&] {
    size_t count = 0;
    for (const StreamId id : ids) {
      call.limit_reply();
      count += claim_entry(call, group, consumer, id, claim) == ClaimOutcome::claimed;
    }
    return count;
  });
}

void xautoclaim(Call& call) {
  constexpr int64_t attempts_an_entry = 10;
  const auto key = call.args.text();
  const auto name = call.args.text();
  const auto consumer_name = call.args.text();
  Claim claim{.min_idle_ms = call.args.integer("ERR Invalid min-idle-time argument for XAUTOCLAIM"),
              .time_ms = call.now_ms()};
  const StreamId start = parse_stream_start(call.args.text());
  size_t limit = 100;
  while (!call.args.done()) {
    if (call.args.take("count", 1)) {
      limit = call.args.integer(1, INT64_MAX / 16, "ERR COUNT must be > 0");
    } else if (call.args.take("justid")) {
      claim.just_id = true;
    } else {
      fail(errors::syntax);
    }
  }

  GroupWriter group(call, key, name);
  Consumer& consumer = group.meet(consumer_name);
  const auto& pending = group.group().pending();
  auto next = pending.lower_bound(start);
  const Reply::Mark entries = call.reply.mark();
  size_t claimed = 0;
  std::vector<StreamId> deleted;
  for (size_t attempts = limit * attempts_an_entry;
       attempts > 0 && claimed + deleted.size() < limit && next != pending.end(); --attempts) {
    const StreamId id = next++->first;
    const ClaimOutcome outcome = claim_entry(call, group, consumer, id, claim);
    if (outcome == ClaimOutcome::claimed) ++claimed;
    if (outcome == ClaimOutcome::deleted) deleted.push_back(id);
  }

  call.reply.insert_at(entries, [&] {
    call.reply.array(3);
    reply_stream_id(call.reply, next != pending.end() ? next->first : StreamId::least());
    call.reply.array(claimed);
  });
  call.reply.array(deleted.size());
  for (const StreamId id : deleted) reply_stream_id(call.reply, id);
}

}  // namespace

void add_stream_pending_commands(CommandTable& table) {
  using namespace flag;
  // clang-format off
  table.add(stream_group, {
    {.name = "xack", .run = xack, .arity = -4, .flags = write | fast, .keys = {first_key(key_use::updates)},
     .syntax = "key group id [id ...]", .summary = "Take entries off a group's pending list.", .since = "5.0.0"},
    {.name = "xnack", .run = xnack, .arity = -7, .flags = write | fast, .keys = {first_key(key_use::updates)},
     .syntax = "key group <SILENT | FAIL | FATAL> IDS numids id [id ...] [RETRYCOUNT count] [FORCE]",
     .summary = "Take pending entries from their consumers, so that any other can claim them at once.",
     .since = "8.8.0"},
    {.name = "xpending", .run = xpending, .arity = -3, .flags = readonly, .keys = {first_key(key_use::reads)},
     .syntax = "key group [[IDLE min-idle-time] start end count [consumer]]",
     .summary = "Sum up or list the entries that a group has been given and has not acknowledged.", .since = "5.0.0"},
    {.name = "xclaim", .run = xclaim, .arity = -6, .flags = write | fast, .keys = {first_key(key_use::updates)},
     .syntax = "key group consumer min-idle-time id [id ...] [IDLE ms] [TIME unix-time-milliseconds] "
               "[RETRYCOUNT count] [FORCE] [JUSTID] [LASTID lastid]",
     .summary = "Hand the named pending entries to another consumer.", .since = "5.0.0"},
    {.name = "xautoclaim", .run = xautoclaim, .arity = -6, .flags = write | fast,
     .keys = {first_key(key_use::removes)},
     .syntax = "key group consumer min-idle-time start [COUNT count] [JUSTID]",
     .summary = "Hand the next pending entries that have been idle long enough to another consumer.",
     .since = "6.2.0"},
  });
  // clang-format on
}

}  // namespace trawl
