// The commands that change a stream's entries.

#include "types/stream/commands.h"

#include <algorithm>

#include "types/stream/group_writer.h"
#include "types/stream/stream_syntax.h"

namespace trawl {
namespace {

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
      return false;
    }
    return true;
  }

  std::optional<StreamTrim> finish(bool required) {
    if (!rule_ && limit_.value_or(0) > 0) {
      fail("ERR syntax error, LIMIT cannot be used without specifying a trimming strategy");
    }
    if (!rule_ && required) fail("ERR syntax error, XTRIM must be called with a trimming strategy");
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
};

/// XADD's id: `*`, `ms-*` or a whole one.
struct WantedStreamId {
  std::optional<uint64_t> ms{};
  std::optional<uint64_t> sequence{};

  static WantedStreamId parse(std::string_view text) {
    if (text == "*") return {};
    const size_t dash = text.find('-');
    if (dash != text.npos && text.substr(dash) == "-*") return {parse_stream_id(text.substr(0, dash)).ms};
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

/// How much a trim takes may depend on the nodes, so a replay gives the length that was left.
NumberText stream_length_text(const Stream& stream) {
  return NumberText(static_cast<int64_t>(stream.size()));
}

void replay_xadd(Call& call, std::string_view key, std::string_view id, StreamFields fields,
                 const Stream* trimmed) {
  std::vector<std::string_view> request{"XADD", key};
  const NumberText length = trimmed != nullptr ? stream_length_text(*trimmed) : NumberText();
  if (trimmed != nullptr) request.insert(request.end(), {"MAXLEN", "=", length});
  request.push_back(id);
  request.insert(request.end(), fields.begin(), fields.end());
  call.replay_as(request);
}

void xadd(Call& call) {
  const auto key = call.args.text();
  StreamTrimOptions trim_options(call);
  bool may_create = true;
  while (!call.args.done()) {
    if (trim_options.read_one()) continue;
    if (!call.args.take("nomkstream")) break;
    may_create = false;
  }
  const auto wanted = call.args.done() ? WantedStreamId() : WantedStreamId::parse(call.args.text());
  const auto trim = trim_options.finish(false);
  const auto fields = call.args.rest();
  if (fields.empty() || fields.size() % 2 != 0) call.fail_arity();
  if (wanted.ms == 0U && wanted.sequence == 0U) fail("ERR The ID specified in XADD must be greater than 0-0");

  auto stream = may_create ? call.db.write<Stream>(key) : call.db.modify<Stream>(key);
  if (!stream) return call.reply.null();
  const StreamId id = wanted.choose(*stream);
  if (!Stream::can_hold(fields)) fail("ERR Elements are too large to be stored");
  stream->append(id, fields);
  stream.changed("xadd");
  const bool trimmed = trim && stream->trim(*trim) > 0;
  if (trimmed) call.db.noticed(key, EventClass::stream, "xtrim");

  const StreamIdText id_text(id);
  call.reply.bulk(id_text);
  if (call.is_replayed()) replay_xadd(call, key, id_text, fields, trimmed ? &*stream : nullptr);
}

void xtrim(Call& call) {
  const auto key = call.args.text();
  StreamTrimOptions options(call);
  while (options.read_one()) continue;
  call.args.end();
  const auto trim = options.finish(true);

  auto stream = call.db.modify<Stream>(key);
  const size_t removed = stream ? stream->trim(*trim) : 0;
  if (removed > 0) {
    stream.changed("xtrim", removed);
    call.replay_as({"XTRIM", key, "MAXLEN", "=", stream_length_text(*stream)});
  }
  call.reply.integer(removed);
}

void xdel(Call& call) {
  auto stream = call.db.modify<Stream>(call.args.text());
  if (!stream) return call.reply.integer(0);
  size_t removed = 0;
  for (const StreamId id : read_stream_ids(call.args)) removed += stream->erase(id) ? 1 : 0;
  if (removed > 0) stream.changed("xdel", removed);
  call.reply.integer(removed);
}

void xsetid(Call& call) {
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
     .syntax = "key [NOMKSTREAM] [<MAXLEN | MINID> [= | ~] threshold [LIMIT count]] <* | id> "
               "field value [field value ...]",
     .summary = "Add an entry at the end of a stream.", .since = "5.0.0"},
    {.name = "xtrim", .run = xtrim, .arity = -4, .flags = write, .keys = {first_key(key_use::removes)},
     .syntax = "key <MAXLEN | MINID> [= | ~] threshold [LIMIT count]",
     .summary = "Remove a stream's oldest entries.", .since = "5.0.0"},
    {.name = "xdel", .run = xdel, .arity = -3, .flags = write | fast, .keys = {first_key(key_use::removes)},
     .syntax = "key id [id ...]", .summary = "Remove entries by id.", .since = "5.0.0"},
    {.name = "xsetid", .run = xsetid, .arity = -3, .flags = write | denyoom | fast,
     .keys = {first_key(key_use::updates)},
     .syntax = "key last-id [ENTRIESADDED entries-added] [MAXDELETEDID max-deleted-id]",
     .summary = "Set a stream's last id and its counters.", .since = "5.0.0"},
  });
  // clang-format on
  add_stream_read_commands(table);
  add_stream_group_commands(table);
  add_stream_pending_commands(table);
  add_stream_info_commands(table);
}

}  // namespace trawl
