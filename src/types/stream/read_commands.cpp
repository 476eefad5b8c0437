// XLEN, the ranges, XREAD and XREADGROUP.

#include <fmt/core.h>

#include <algorithm>

#include "features/blocking/blocking.h"
#include "types/stream/commands.h"
#include "types/stream/group_writer.h"
#include "types/stream/stream_syntax.h"

namespace trawl {
namespace {

constexpr Difference xread_newest{"7.4.0", Valkey::too};
constexpr Difference xread_newest_skips_deleted{"7.4.0", Valkey::lacks};
constexpr Difference xread_error_names_newest{"8.0.0"};
constexpr Difference xreadgroup_claim{"8.4.0"};

void xlen(Call& call) {
  const auto* stream = call.db.read<Stream>(call.args.text());
  call.reply.integer(stream != nullptr ? stream->size() : 0);
}

template <StreamOrder order>
void xrange(Call& call) {
  const auto key = call.args.text();
  auto start = call.args.text();
  auto end = call.args.text();
  if (order == StreamOrder::newest_first) std::swap(start, end);
  const StreamRange range{parse_stream_start(start), parse_stream_end(end)};
  int64_t count = INT64_MAX;
  while (call.args.take("count", 1)) count = call.args.integer();
  call.args.end();

  const auto* stream = call.db.read<Stream>(key);
  if (stream == nullptr) return call.reply.array(0);
  if (count <= 0) return call.reply.null_array();
  reply_stream_range(call.reply, *stream, range, count, order);
}

struct StreamRead {
  size_t count = 0;  // Zero means no limit.
  std::optional<int64_t> timeout_ms;
  Arguments keys;
  Arguments ids;

  // For XREADGROUP.
  std::optional<std::string_view> group;
  std::string_view consumer;
  bool acknowledged = true;
  std::optional<int64_t> claim_idle_ms;
};

StreamRead read_xread_options(Call& call, bool by_group) {
  ArgumentReader& args = call.args;
  const auto require_group = [by_group](std::string_view option) {
    if (by_group) return;
    fail(fmt::format("ERR The {} option is only supported by XREADGROUP. You called XREAD instead.", option));
  };
  StreamRead read;
  while (!args.take("streams", 1)) {
    if (args.take("block", 1)) {
      read.timeout_ms = call.timeout_in_milliseconds();
    } else if (args.take("count", 1)) {
      read.count = std::max<int64_t>(args.integer(), 0);
    } else if (args.take("group", 2)) {
      require_group("GROUP");
      read.group = args.text();
      read.consumer = args.text();
    } else if (args.take("noack")) {
      require_group("NOACK");
      read.acknowledged = false;
    } else if (call.has(xreadgroup_claim) && args.take("claim", 1)) {
      require_group("CLAIM");
      read.claim_idle_ms = args.integer("ERR min-idle-time is not an integer or out of range");
      if (*read.claim_idle_ms < 0) fail("ERR min-idle-time must be a positive integer");
    } else {
      fail(errors::syntax);
    }
  }
  if (args.left() % 2 != 0) {
    const std::string_view xread_ids =
        call.does(xread_error_names_newest) ? "an ID, '+', or '$'" : "an ID or '$'";
    fail(fmt::format("ERR Unbalanced '{}' list of streams: for each stream key {} must be specified.",
                     call.command.name, by_group ? "an ID or '>'" : xread_ids));
  }
  if (by_group && !read.group) fail("ERR Missing GROUP option for XREADGROUP");
  read.keys = args.texts(args.left() / 2);
  read.ids = args.rest();
  return read;
}

/// Replies with the sources for which `write(source)` wrote an array and returned true. With none it writes
/// nothing and returns false.
template <class Source, class Write>
bool reply_stream_sources(Call& call, Arguments keys, std::vector<Source>& sources, const Write& write) {
  Reply& reply = call.reply;
  const Reply::Mark start = reply.mark();
  size_t served = 0;
  for (size_t index = 0; index < sources.size(); ++index) {
    // Redis counts a hit or a miss when it checks the arguments, and another when it reads.
    call.db.inspect(keys[index]);
    const Reply::Mark before = reply.mark();
    reply.named_entry();
    reply.bulk(keys[index]);
    if (write(sources[index])) {
      ++served;
    } else {
      reply.rewind(before);
    }
  }
  if (served > 0) reply.insert_at(start, [&] { reply.named_entries(served); });
  return served > 0;
}

struct XreadSource {
  const Stream* stream;
  StreamId after;
};

bool is_symbol_for_stream_end(const Call& call, std::string_view text) {
  return text == "$" || (text == "+" && call.has(xread_newest));
}

StreamId resolve_xread_id(const Call& call, std::string_view text, const Stream* stream) {
  if (text == ">") {
    fail(
        "ERR The > ID can be specified only when calling XREADGROUP using the GROUP <group> <consumer> "
        "option.");
  }
  if (!is_symbol_for_stream_end(call, text)) return parse_stream_id(text);
  if (stream == nullptr) return StreamId::least();
  if (text == "$" || stream->size() == 0) return stream->history().last_id;
  const StreamId newest =
      call.does(xread_newest_skips_deleted) ? stream->newest_id() : stream->history().last_id;
  return newest.previous().value_or(StreamId::least());
}

/// The wait must keep the id that `$` means now. `+` will mean the entry that is newest then.
void block_xread(Call& call, const StreamRead& read, const std::vector<XreadSource>& sources) {
  std::vector<StreamIdText> ids;
  ids.reserve(sources.size());
  std::vector<std::string_view> request(call.args.all().begin(), call.args.all().end());
  const size_t first_id = request.size() - sources.size();
  for (size_t index = 0; index < sources.size(); ++index) {
    if (read.ids[index] == "$") request[first_id + index] = ids.emplace_back(sources[index].after);
  }
  block(call, {.keys = read.keys, .type = &stream_type, .timeout_ms = *read.timeout_ms, .retry_as = request});
}

void xread(Call& call) {
  const StreamRead read = read_xread_options(call, false);
  std::vector<XreadSource> sources;
  for (size_t index = 0; index < read.keys.size(); ++index) {
    const auto* stream = call.db.read<Stream>(read.keys[index]);
    sources.push_back({stream, resolve_xread_id(call, read.ids[index], stream)});
  }

  const bool served = reply_stream_sources(call, read.keys, sources, [&](const XreadSource& source) {
    call.limit_reply();
    return source.stream != nullptr &&
           reply_stream_range(call.reply, *source.stream, StreamRange::after(source.after), read.count) > 0;
  });
  if (served) return;
  read.timeout_ms&& call.may_block() ? block_xread(call, read, sources) : call.reply.null_array();
}

struct XreadgroupSource {
  GroupWriter group;

  /// For the consumer's own pending entries. The greatest id stands for `>`, which asks for new ones.
  StreamId after;
};

StreamId parse_xreadgroup_id(const Call& call, std::string_view text) {
  if (is_symbol_for_stream_end(call, text)) {
    fail(fmt::format(
        "ERR The {0} ID is meaningless in the context of XREADGROUP: you want to read the history of "
        "this consumer by specifying a proper ID, or use the > ID to get new messages. The {0} ID would "
        "just return an empty result set.",
        text));
  }
  return text == ">" ? StreamId::greatest() : parse_stream_id(text);
}

/// With CLAIM, an entry comes with how long it was idle and how often it had been delivered.
void reply_claimed_entry(Reply& reply, const StreamEntry& entry, int64_t idle_ms, uint64_t deliveries) {
  reply_stream_entry(reply, entry, 2);
  reply.integer(idle_ms);
  reply.integer(deliveries);
}

/// Pending entries that are no longer in the stream are passed over, and stay pending.
size_t deliver_idle_entries(Call& call, GroupWriter& group, Consumer& consumer, const StreamRead& read) {
  std::vector<std::pair<StreamId, uint64_t>> claimed;
  group.group().walk_by_age([&](StreamId id, const Delivery& delivery) {
    const int64_t idle_ms = stream_time_since(call, delivery.time_ms);
    if (idle_ms < read.claim_idle_ms) return false;
    const auto entry = group.stream().find(id);
    if (!entry) return true;
    reply_claimed_entry(call.reply, *entry, idle_ms, delivery.count);
    claimed.emplace_back(id, delivery.next_count());
    return claimed.size() != read.count;
  });
  if (claimed.empty()) return 0;
  for (const auto& [id, count] : claimed) group.assign(id, {&consumer, call.now_ms(), count});
  consumer.active_ms = call.now_ms();
  call.db.store().count_changes(1);
  return claimed.size();
}

/// When the first entry of any of these streams will have been idle for long enough.
std::optional<int64_t> next_claim_ms(Database& db, Arguments keys, std::string_view group_name,
                                     int64_t idle_ms) {
  std::optional<int64_t> soonest;
  for (const std::string_view key : keys) {
    const Entry* entry = db.keys().find(key);
    if (entry == nullptr || !entry->is(stream_type)) continue;
    const auto& stream = entry->collection()->as<Stream>();
    const ConsumerGroup* group = stream.find_group(group_name);
    if (group == nullptr) continue;
    group->walk_by_age([&](StreamId id, const Delivery& delivery) {
      if (!stream.find(id)) return true;
      soonest = sooner(soonest, std::min(delivery.time_ms, INT64_MAX - idle_ms) + idle_ms);
      return false;
    });
  }
  return soonest;
}

void block_xreadgroup(Call& call, const StreamRead& read) {
  Wait wait{.keys = read.keys, .type = &stream_type, .timeout_ms = *read.timeout_ms, .wake_when_gone = true};
  if (read.claim_idle_ms) {
    wait.due_ms = [keys = std::make_shared<SavedArguments>(read.keys), group = std::string(*read.group),
                   idle_ms = *read.claim_idle_ms](Database& db) {
      return next_claim_ms(db, keys->view(), group, idle_ms);
    };
  }
  block(call, std::move(wait));
}

/// First those that CLAIM takes, and then those that the group has not read.
size_t deliver_new_entries(Call& call, GroupWriter& group, Consumer& consumer, const StreamRead& read) {
  const size_t claimed = read.claim_idle_ms ? deliver_idle_entries(call, group, consumer, read) : 0;
  if (claimed > 0 && claimed == read.count) return claimed;
  return claimed + group.read_new(read.count > 0 ? read.count - claimed : 0, [&](const StreamEntry& entry) {
    read.claim_idle_ms ? reply_claimed_entry(call.reply, entry, 0, 0) : reply_stream_entry(call.reply, entry);
    if (!read.acknowledged) return;
    group.assign(entry.id(), {&consumer, call.now_ms(), 1});
    consumer.active_ms = call.now_ms();
  });
}

size_t deliver_pending_entries(Call& call, XreadgroupSource& source, Consumer& consumer, size_t limit) {
  size_t count = 0;
  for (auto next = consumer.pending().upper_bound(source.after); next != consumer.pending().end();) {
    // Delivering an id again takes it out of the consumer's list for a moment.
    const StreamId id = *next++;
    if (const auto entry = source.group.stream().find(id)) {
      reply_stream_entry(call.reply, *entry);
      source.group.assign(id,
                          {&consumer, call.now_ms(), source.group.group().find_pending(id)->next_count()});
    } else {
      call.reply.array(2);
      reply_stream_id(call.reply, id);
      call.reply.null_array();
    }
    if (++count == limit) break;
  }
  return count;
}

void xreadgroup(Call& call) {
  const StreamRead read = read_xread_options(call, true);
  std::vector<XreadgroupSource> sources;
  for (size_t index = 0; index < read.keys.size(); ++index) {
    sources.push_back({GroupWriter(call, read.keys[index], *read.group, " in XREADGROUP with GROUP option"),
                       parse_xreadgroup_id(call, read.ids[index])});
  }

  const bool served = reply_stream_sources(call, read.keys, sources, [&](XreadgroupSource& source) {
    Consumer& consumer = source.group.meet(read.consumer);
    const bool wants_new = source.after == StreamId::greatest();
    if (!wants_new || read.claim_idle_ms) call.limit_reply();
    const size_t count = reply_counted_array(call.reply, [&] {
      return wants_new ? deliver_new_entries(call, source.group, consumer, read)
                       : deliver_pending_entries(call, source, consumer, read.count);
    });
    return count > 0 || !wants_new;
  });
  if (served) return;
  read.timeout_ms&& call.may_block() ? block_xreadgroup(call, read) : call.reply.null_array();
}

/// A group or a consumer may be called "streams", which the search in the key spec would mistake.
void find_xread_keys(Arguments request, KeyVisitor visit) {
  ArgumentReader args(request, 1);
  while (!args.take("streams", 1)) {
    if (args.take("group", 2)) {
      args.texts(2);
    } else if (args.take("block", 1) || args.take("count", 1) || args.take("claim", 1)) {
      args.text();
    } else if (!args.take("noack")) {
      return;
    }
  }
  if (args.left() % 2 != 0) return;
  for (size_t index = 0; index < args.left() / 2; ++index) visit(args.position() + index, key_use::reads);
}

constexpr KeySpec xread_keys(int search_from) {
  return {.use = key_use::reads, .index = search_from, .keyword = "STREAMS", .last = -1, .limit = 2};
}

}  // namespace

void add_stream_read_commands(CommandTable& table) {
  using namespace flag;
  // clang-format off
  table.add(stream_group, {
    {.name = "xlen", .run = xlen, .arity = 2, .flags = readonly | fast, .keys = {first_key(key_use::inspects)},
     .syntax = "key", .summary = "Count a stream's entries.", .since = "5.0.0"},
    {.name = "xrange", .run = xrange<StreamOrder::oldest_first>, .arity = -4, .flags = readonly,
     .keys = {first_key(key_use::reads)},
     .syntax = "key start end [COUNT count]", .summary = "Get the entries between two ids, oldest first.",
     .since = "5.0.0"},
    {.name = "xrevrange", .run = xrange<StreamOrder::newest_first>, .arity = -4, .flags = readonly,
     .keys = {first_key(key_use::reads)},
     .syntax = "key end start [COUNT count]", .summary = "Get the entries between two ids, newest first.",
     .since = "5.0.0"},
    {.name = "xread", .run = xread, .arity = -4, .flags = readonly | blocking, .keys = {xread_keys(1)},
     .syntax = "[COUNT count] [BLOCK milliseconds] STREAMS key [key ...] id [id ...]",
     .summary = "Get the entries that follow an id in each of several streams, or wait for some.", .since = "5.0.0"},
    {.name = "xreadgroup", .run = xreadgroup, .arity = -7, .flags = write | blocking, .keys = {xread_keys(4)},
     .syntax = "GROUP group consumer [COUNT count] [BLOCK milliseconds] [CLAIM min-idle-time] [NOACK] "
               "STREAMS key [key ...] id [id ...]",
     .summary = "Give a consumer the entries that its group has not read, or its own pending ones again.",
     .since = "5.0.0", .find_keys = find_xread_keys},
  });
  // clang-format on
}

}  // namespace trawl
