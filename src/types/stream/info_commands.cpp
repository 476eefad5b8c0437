// XINFO.

#include <algorithm>

#include "types/stream/commands.h"
#include "types/stream/stream_syntax.h"

namespace trawl {
namespace {

constexpr Difference xinfo_shows_producers{"8.6.0"};
constexpr Difference xinfo_shows_releases{"8.8.0"};

/// Writes the pairs of one map.
class XinfoMap {
 public:
  XinfoMap(Reply& reply, size_t pairs) : reply_(reply) { reply.map(pairs); }

  /// The caller writes the value.
  Reply& add(std::string_view name) {
    reply_.bulk(name);
    return reply_;
  }
  void add(std::string_view name, std::string_view text) { add(name).bulk(text); }
  void add(std::string_view name, StreamId id) { reply_stream_id(add(name), id); }
  void add(std::string_view name, std::optional<int64_t> number) {
    number ? add(name).integer(*number) : add(name).null();
  }

 private:
  Reply& reply_;
};

Stream& read_xinfo_stream(Call& call, std::string_view key) {
  auto* stream = Database::collection_of<Stream>(call.db.read(key));
  if (stream == nullptr) fail(errors::no_such_key);
  return *stream;
}

void add_group_progress(XinfoMap& map, const Stream& stream, const ConsumerGroup& group) {
  map.add("last-delivered-id", group.last_id);
  map.add("entries-read", group.entries_read);
  map.add("lag", stream.lag(group));
}

void xinfo_groups(Call& call) {
  const Stream& stream = read_xinfo_stream(call, call.args.text());
  call.reply.array(stream.groups().size());
  for (const auto& [name, group] : stream.groups()) {
    XinfoMap map(call.reply, 6);
    map.add("name", name);
    map.add("consumers", group.consumers().size());
    map.add("pending", group.pending().size());
    add_group_progress(map, stream, group);
  }
}

void xinfo_consumers(Call& call) {
  const auto key = call.args.text();
  const auto group_name = call.args.text();
  const ConsumerGroup* group = read_xinfo_stream(call, key).find_group(group_name);
  if (group == nullptr) fail_no_group(key, group_name);

  call.reply.array(group->consumers().size());
  for (const auto& [name, consumer] : group->consumers()) {
    XinfoMap map(call.reply, 4);
    map.add("name", name);
    map.add("pending", consumer.pending().size());
    map.add("idle", stream_time_since(call, consumer.seen_ms));
    map.add("inactive", consumer.active_ms ? stream_time_since(call, *consumer.active_ms) : -1);
  }
}

void add_producer_counters(XinfoMap& map, Stream& stream) {
  const Producers* producers = stream.producers_if_any() != nullptr ? &stream.producers() : nullptr;
  map.add("idmp-duration", stream.producer_limits().seconds);
  map.add("idmp-maxsize", stream.producer_limits().messages);
  map.add("pids-tracked", producers != nullptr ? producers->by_name().size() : 0);
  map.add("iids-tracked", producers != nullptr ? producers->message_count() : 0);
  map.add("iids-added", producers != nullptr ? producers->added : 0);
  map.add("iids-duplicates", producers != nullptr ? producers->duplicates : 0);
}

/// The caller adds `more` pairs.
XinfoMap start_stream_map(Call& call, Stream& stream, size_t more) {
  const bool shows_producers = call.does(xinfo_shows_producers);
  XinfoMap map(call.reply, (shows_producers ? 13 : 7) + more);
  map.add("length", stream.size());
  // The index is a binary tree with a node for each key.
  map.add("radix-tree-keys", stream.nodes().size());
  map.add("radix-tree-nodes", stream.nodes().size());
  map.add("last-generated-id", stream.history().last_id);
  map.add("max-deleted-entry-id", stream.history().max_deleted_id);
  map.add("entries-added", stream.history().entries_added);
  map.add("recorded-first-entry-id", stream.oldest_id());
  if (shows_producers) add_producer_counters(map, stream);
  return map;
}

void reply_stream_summary(Call& call, Stream& stream) {
  XinfoMap map = start_stream_map(call, stream, 3);
  const auto add_entry = [&](std::string_view name, StreamId id) {
    const auto entry = stream.find(id);
    entry ? reply_stream_entry(map.add(name), *entry) : map.add(name).null();
  };
  map.add("groups", stream.groups().size());
  add_entry("first-entry", stream.oldest_id());
  add_entry("last-entry", stream.newest_id());
}

/// The pending entries of one consumer, or with their consumers' names those of the whole group.
void add_pending_list(XinfoMap& map, const ConsumerGroup& group, const Consumer* consumer, size_t limit) {
  const size_t size = consumer != nullptr ? consumer->pending().size() : group.pending().size();
  size_t left = std::min(size, limit);
  Reply& reply = map.add("pending");
  reply.array(left);
  group.walk_pending(StreamId::least(), consumer, [&](StreamId id, const Delivery& delivery) {
    reply.array(consumer != nullptr ? 3 : 4);
    reply_stream_id(reply, id);
    if (consumer == nullptr) reply.bulk(delivery.consumer_name());
    reply.integer(delivery.time_ms);
    reply.integer(delivery.count);
    return --left > 0;
  });
}

void reply_full_consumer(Reply& reply, const ConsumerGroup& group, const Consumer& consumer, size_t limit) {
  XinfoMap map(reply, 5);
  map.add("name", consumer.name());
  map.add("seen-time", consumer.seen_ms);
  map.add("active-time", consumer.active_ms.value_or(-1));
  map.add("pel-count", consumer.pending().size());
  add_pending_list(map, group, &consumer, limit);
}

void reply_full_stream(Call& call, Stream& stream, size_t limit) {
  Reply& reply = call.reply;
  const bool shows_releases = call.does(xinfo_shows_releases);
  XinfoMap map = start_stream_map(call, stream, 2);
  reply_stream_range(map.add("entries"), stream, {}, limit);
  map.add("groups").array(stream.groups().size());
  for (const auto& [name, group] : stream.groups()) {
    XinfoMap group_map(reply, shows_releases ? 8 : 7);
    group_map.add("name", name);
    add_group_progress(group_map, stream, group);
    group_map.add("pel-count", group.pending().size());
    if (shows_releases) group_map.add("nacked-count", group.released_count());
    add_pending_list(group_map, group, nullptr, limit);
    group_map.add("consumers").array(group.consumers().size());
    for (const auto& named : group.consumers()) reply_full_consumer(reply, group, named.second, limit);
  }
}

void xinfo_stream(Call& call) {
  constexpr int64_t usual_count = 10;
  Stream& stream = read_xinfo_stream(call, call.args.text());
  if (call.args.done()) return reply_stream_summary(call, stream);
  if (!call.args.take("full")) fail_stream_subcommand(call);
  if (!call.args.done() && !(call.args.left() == 2 && call.args.take("count"))) fail_stream_subcommand(call);
  const int64_t count = call.args.done() ? usual_count : call.args.integer();
  reply_full_stream(call, stream, count == 0 ? INT64_MAX : count < 0 ? usual_count : count);
}

}  // namespace

void add_stream_info_commands(CommandTable& table) {
  using namespace flag;
  // clang-format off
  table.add(stream_group, {
    {.name = "xinfo", .summary = "Inspect a stream, its groups and their consumers.", .since = "5.0.0"},
    {.name = "xinfo|stream", .run = xinfo_stream, .arity = -3, .flags = readonly,
     .keys = {key_at(2, key_use::reads)},
     .syntax = "key [FULL [COUNT count]]", .summary = "Describe a stream, in brief or with all that it holds.",
     .since = "5.0.0"},
    {.name = "xinfo|groups", .run = xinfo_groups, .arity = 3, .flags = readonly, .keys = {key_at(2, key_use::reads)},
     .syntax = "key", .summary = "List a stream's groups and how far each has read.", .since = "5.0.0"},
    {.name = "xinfo|consumers", .run = xinfo_consumers, .arity = 4, .flags = readonly,
     .keys = {key_at(2, key_use::reads)},
     .syntax = "key group", .summary = "List a group's consumers and how long each has been idle.", .since = "5.0.0"},
  });
  // clang-format on
}

}  // namespace trawl
