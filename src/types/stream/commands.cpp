// XADD, XTRIM and XSETID.

#include "types/stream/commands.h"

#include <algorithm>

#include "types/stream/group_writer.h"
#include "types/stream/stream_syntax.h"

namespace trawl {
namespace {

constexpr Difference xadd_open_sequence{"7.0.0"};
constexpr Difference xsetid_counters{"7.0.0"};
constexpr Difference trim_references{"8.2.0"};
constexpr Difference xadd_idempotence{"8.6.0"};

size_t read_stream_amount(ArgumentReader& args, std::string_view if_negative) {
  const int64_t amount = args.integer();
  if (amount < 0) fail(if_negative);
  return amount;
}

/// The trimming options of XADD and XTRIM.
class StreamTrimOptions {
 public:
  explicit StreamTrimOptions(Call& call) : call_(call) {}

  /// Returns false if no such option comes next.
  bool read_one() {
    ArgumentReader& args = call_.args;
    if (args.take("maxlen", 1)) {
      start_rule();
      rule_->max_size = read_stream_amount(args, "ERR The MAXLEN argument must be >= 0.");
    } else if (args.take("minid", 1)) {
      start_rule();
      rule_->min_id = parse_stream_id(args.text());
    } else if (args.take("limit", 1)) {
      limit_ = read_stream_amount(args, "ERR The LIMIT argument must be >= 0.");
    } else {
      if (references_ || !call_.has(trim_references)) return false;
      references_ = read_references(args);
      return references_.has_value();
    }
    return true;
  }

  std::optional<StreamTrim> finish(bool required) {
    if (!rule_ && limit_.value_or(0) > 0) {
      fail("ERR syntax error, LIMIT cannot be used without specifying a trimming strategy");
    }
    if (!rule_ && required) fail("ERR syntax error, XTRIM must be called with a trimming strategy");
    if (rule_) rule_->references = references_.value_or(References::keep);
    // Redis replays an approximate trim as an exact one, but leaves its LIMIT in.
    if (call_.client.kind == Client::Kind::replay) return rule_;
    if (rule_ && rule_->approximate) {
      if (limit_ != 0U) rule_->limit = limit_.value_or(default_limit());
    } else if (limit_) {
      fail("ERR syntax error, LIMIT cannot be used without the special ~ option");
    }
    return rule_;
  }

 private:
  /// A hundred nodes' worth, within bounds.
  size_t default_limit() const {
    const int64_t entries = call_.settings().stream_node_max_entries;
    return 100 * (entries > 0 ? std::min<int64_t>(entries, 10'000) : 100);
  }

  void start_rule() {
    if (rule_) fail("ERR syntax error, MAXLEN and MINID options at the same time are not compatible");
    rule_ = StreamTrim{.approximate = call_.args.take("~", 1)};
    if (!rule_->approximate) call_.args.take("=", 1);
  }

  Call& call_;
  std::optional<StreamTrim> rule_;
  std::optional<size_t> limit_;
  std::optional<References> references_;
};

/// XADD's id: `*`, `ms-*` or a whole one.
struct WantedStreamId {
  std::optional<uint64_t> ms{};
  std::optional<uint64_t> sequence{};

  static WantedStreamId parse(const Call& call, std::string_view text) {
    if (text == "*") return {};
    const size_t dash = text.find('-');
    if (dash != text.npos && text.substr(dash) == "-*" && call.has(xadd_open_sequence)) {
      return {parse_stream_id(text.substr(0, dash)).ms};
    }
    const StreamId id = parse_stream_id(text);
    return {id.ms, id.sequence};
  }

  StreamId choose(const Stream& stream) const {
    const auto next = stream.next_id();
    if (!next) fail("ERR The stream has exhausted the last possible ID, unable to add more items");
    if (!ms) return *next;
    const StreamId last = stream.history().last_id;
    const StreamId id{*ms, sequence.value_or(*ms == last.ms ? last.sequence + 1 : 0)};
    if (id <= last) fail("ERR The ID specified in XADD is equal or smaller than the target stream top item");
    return id;
  }
};

/// XADD's IDMP or IDMPAUTO.
struct IdempotentMessage {
  std::string_view producer;

  /// Empty if it is to be made from the fields.
  std::string_view name;
};

/// Returns false if neither comes next.
bool read_idempotent_message(Call& call, std::optional<IdempotentMessage>& message) {
  ArgumentReader& args = call.args;
  if (!call.has(xadd_idempotence)) return false;
  const bool is_named = args.take("idmp", 2);
  if (!is_named && !args.take("idmpauto", 1)) return false;
  if (message) fail("ERR syntax error, IDMP/IDMPAUTO specified multiple times");
  message = {args.text(), is_named ? args.text() : ""};
  if (message->producer.empty()) {
    fail(is_named ? "ERR syntax error, IDMP requires a non-empty producer ID"
                  : "ERR syntax error, IDMPAUTO requires a non-empty producer ID");
  }
  if (is_named && message->name.empty()) fail("ERR syntax error, IDMP requires a non-empty idempotent ID");
  return true;
}

struct XaddRequest {
  bool may_create = true;
  std::optional<StreamTrim> trim;
  std::optional<IdempotentMessage> message;
  WantedStreamId id;
  StreamFields fields;
};

XaddRequest read_xadd_request(Call& call) {
  XaddRequest request;
  StreamTrimOptions trim_options(call);
  while (!call.args.done() && call.args.peek() != "*") {
    if (trim_options.read_one() || read_idempotent_message(call, request.message)) continue;
    if (!call.args.take("nomkstream")) break;
    request.may_create = false;
  }
  if (!call.args.done()) request.id = WantedStreamId::parse(call, call.args.text());
  if (request.message && request.id.ms && !call.client.is_replaying()) {
    fail("ERR syntax error, IDMP/IDMPAUTO can be used only with auto-generated IDs");
  }
  request.trim = trim_options.finish(false);
  request.fields = call.args.rest();
  if (request.fields.empty() || request.fields.size() % 2 != 0) call.fail_arity();
  if (request.id.ms == 0U && request.id.sequence == 0U) {
    fail("ERR The ID specified in XADD must be greater than 0-0");
  }
  return request;
}

/// Answers for a message that the stream already has, and returns whether this is one.
bool answer_repeated_message(Call& call, Producers& producers, const XaddRequest& request) {
  // A primary has decided already. It gives the id of a new message, and passes a repeated one on as it came.
  if (request.id.ms) return false;
  const auto id = producers.find(request.message->producer, request.message->name);
  if (!id && !call.client.is_replaying()) return false;
  ++producers.duplicates;
  call.db.store().count_changes(1);
  // A replica that had just forgotten the message would add it again.
  call.replay_nothing();
  id ? reply_stream_id(call.reply, *id) : call.reply.null();
  return true;
}

NumberText stream_length_text(const Stream& stream) {
  return NumberText(static_cast<int64_t>(stream.size()));
}

/// How much a trim takes may depend on the nodes, so a replay says where it ended.
void replay_trim(Call& call, std::string_view key, const Stream& stream, References references,
                 StreamTrimmed trimmed) {
  if (references == References::keep) {
    call.replay_as({"XTRIM", key, "MAXLEN", "=", stream_length_text(stream)});
  } else if (references == References::remove) {
    call.replay_as({"XTRIM", key, "MAXLEN", "=", stream_length_text(stream), "DELREF"});
  } else if (const auto first_left = trimmed.last_id.next()) {
    call.replay_as({"XTRIM", key, "MINID", "=", StreamIdText(*first_left), "ACKED"});
  } else {
    call.replay_as({"XTRIM", key, "MAXLEN", "=", "0", "ACKED"});
  }
}

/// With IDMP, a Redis that had not yet forgotten an expired message would drop the entry. So the message is
/// recorded by a command of its own.
void replay_xadd(Call& call, std::string_view key, const Stream& stream, const XaddRequest& request,
                 std::string_view id, StreamTrimmed trimmed) {
  const bool trims_itself =
      trimmed.count > 0 && !request.message && request.trim->references == References::keep;
  std::vector<std::string_view> words{"XADD", key};
  const NumberText length = stream_length_text(stream);
  if (trims_itself) words.insert(words.end(), {"MAXLEN", "=", length});
  words.push_back(id);
  words.insert(words.end(), request.fields.begin(), request.fields.end());
  call.replay_as(words);
  if (request.message) {
    call.replay_as({"XIDMPRECORD", key, request.message->producer, request.message->name, id});
  }
  if (trimmed.count > 0 && !trims_itself) replay_trim(call, key, stream, request.trim->references, trimmed);
}

void xadd(Call& call) {
  const auto key = call.args.text();
  XaddRequest request = read_xadd_request(call);
  auto& message = request.message;
  std::array<char, 16> automatic_name{};
  if (message && message->name.empty()) {
    automatic_name = automatic_message_name(request.fields);
    message->name = {automatic_name.data(), automatic_name.size()};
  }

  auto stream = request.may_create ? call.db.write<Stream>(key) : call.db.modify<Stream>(key);
  if (!stream) return call.reply.null();
  if (message && answer_repeated_message(call, stream->producers(), request)) return;
  const StreamId id = request.id.choose(*stream);
  if (!Stream::can_hold(request.fields)) fail("ERR Elements are too large to be stored");
  stream->append(id, request.fields);
  if (message) stream->remember(message->producer, message->name, id);
  stream.changed("xadd");
  const StreamTrimmed trimmed = request.trim ? stream->trim(*request.trim) : StreamTrimmed();
  if (trimmed.count > 0) call.db.noticed(key, EventClass::stream, "xtrim");

  const StreamIdText id_text(id);
  call.reply.bulk(id_text);
  if (call.is_replayed()) replay_xadd(call, key, *stream, request, id_text, trimmed);
}

void xtrim(Call& call) {
  const auto key = call.args.text();
  StreamTrimOptions options(call);
  while (options.read_one()) continue;
  call.args.end();
  const auto trim = options.finish(true);

  auto stream = call.db.modify<Stream>(key);
  const StreamTrimmed trimmed = stream ? stream->trim(*trim) : StreamTrimmed();
  if (trimmed.count > 0) {
    stream.changed("xtrim", trimmed.count);
    replay_trim(call, key, *stream, trim->references, trimmed);
  }
  call.reply.integer(trimmed.count);
}

void xsetid(Call& call) {
  if (call.args.left() > 2 && !call.has(xsetid_counters)) call.fail_arity();
  const auto key = call.args.text();
  const StreamId id = parse_stream_id(call.args.text());
  std::optional<uint64_t> entries_added;
  StreamId max_deleted_id;
  while (!call.args.done()) {
    if (call.args.take("entriesadded", 1)) {
      entries_added = read_stream_amount(call.args, "ERR entries_added must be positive");
    } else if (call.args.take("maxdeletedid", 1)) {
      max_deleted_id = parse_stream_id(call.args.text());
      if (id < max_deleted_id) {
        fail("ERR The ID specified in XSETID is smaller than the provided max_deleted_entry_id");
      }
    } else {
      fail(errors::syntax);
    }
  }

  auto stream = call.db.modify<Stream>(key);
  if (!stream) fail(errors::no_such_key);
  const Stream::History before = stream->history();
  if (id < before.max_deleted_id) {
    fail("ERR The ID specified in XSETID is smaller than current max_deleted_entry_id");
  }
  if (id < stream->newest_id()) {
    fail("ERR The ID specified in XSETID is smaller than the target stream top item");
  }
  if (entries_added && *entries_added < stream->size()) {
    fail("ERR The entries_added specified in XSETID is smaller than the target stream length");
  }
  stream->set_history(
      {.last_id = id,
       .max_deleted_id = max_deleted_id != StreamId::least() ? max_deleted_id : before.max_deleted_id,
       .entries_added = entries_added.value_or(before.entries_added)});
  stream_state_changed(call, key, "xsetid");
  call.reply.ok();
}

}  // namespace

void add_stream(Catalog& catalog) {
  catalog.types.add(stream_type);
  CommandTable& table = catalog.commands;
  using namespace flag;
  // clang-format off
  table.add(stream_group, {
    {.name = "xadd", .run = xadd, .arity = -5, .flags = write | denyoom | fast,
     .keys = {first_key(key_use::updates)},
     .syntax = "key [NOMKSTREAM] [KEEPREF | DELREF | ACKED] [IDMPAUTO pid | IDMP pid iid] "
               "[<MAXLEN | MINID> [= | ~] threshold [LIMIT count]] <* | id> field value [field value ...]",
     .summary = "Add an entry at the end of a stream.", .since = "5.0.0"},
    {.name = "xtrim", .run = xtrim, .arity = -4, .flags = write, .keys = {first_key(key_use::removes)},
     .syntax = "key <MAXLEN | MINID> [= | ~] threshold [LIMIT count] [KEEPREF | DELREF | ACKED]",
     .summary = "Remove a stream's oldest entries.", .since = "5.0.0"},
    {.name = "xsetid", .run = xsetid, .arity = -3, .flags = write | denyoom | fast,
     .keys = {first_key(key_use::updates)},
     .syntax = "key last-id [ENTRIESADDED entries-added] [MAXDELETEDID max-deleted-id]",
     .summary = "Set a stream's last id and its counters.", .since = "5.0.0"},
  });
  // clang-format on
  add_stream_read_commands(table);
  add_stream_removal_commands(table);
  add_stream_producer_commands(table);
  add_stream_group_commands(table);
  add_stream_pending_commands(table);
  add_stream_info_commands(table);
}

}  // namespace trawl
