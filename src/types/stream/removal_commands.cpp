// The commands that remove entries by id.

#include "types/stream/commands.h"
#include "types/stream/stream_syntax.h"

namespace trawl {
namespace {

void xdel(Call& call) {
  auto stream = call.db.modify<Stream>(call.args.text());
  if (!stream) return call.reply.integer(0);
  size_t removed = 0;
  for (const StreamId id : parse_stream_ids(call.args.rest())) removed += stream->erase(id) ? 1 : 0;
  if (removed > 0) stream.changed("xdel", removed);
  call.reply.integer(removed);
}

/// What XDELEX and XACKDEL answer for each id.
namespace entry_fate {
constexpr int64_t missing = -1;
constexpr int64_t removed = 1;
constexpr int64_t spared = 2;
}  // namespace entry_fate

struct StreamRemoval {
  References references;
  Arguments ids;
};

StreamRemoval read_stream_removal(ArgumentReader& args) {
  std::optional<References> references;
  Arguments ids;
  while (!args.done()) {
    if (args.take("ids", 1)) {
      const size_t count = args.integer(1, INT64_MAX, "ERR Number of IDs must be a positive integer");
      if (count > args.left()) fail("ERR The `numids` parameter must match the number of arguments");
      ids = args.texts(count);
      continue;
    }
    if (references) fail(errors::syntax);
    references = read_references(args);
    if (!references) fail(errors::syntax);
  }
  if (ids.empty()) fail("ERR IDS option is required");
  return {references.value_or(References::keep), ids};
}

void reply_all_entries_missing(Reply& reply, size_t count) {
  reply.array(count);
  for (; count > 0; --count) reply.integer(entry_fate::missing);
}

void xdelex(Call& call) {
  auto stream = call.db.modify<Stream>(call.args.text());
  const auto [references, texts] = read_stream_removal(call.args);
  if (!stream) return reply_all_entries_missing(call.reply, texts.size());
  const auto ids = parse_stream_ids(texts);

  size_t removed = 0;
  call.reply.array(ids.size());
  for (const StreamId id : ids) {
    const bool was_pending = references == References::remove && stream->acknowledge_everywhere(id);
    if (references == References::spare_entry && stream->is_needed(id)) {
      call.reply.integer(entry_fate::spared);
    } else if (stream->erase(id)) {
      ++removed;
      call.reply.integer(entry_fate::removed);
    } else {
      if (was_pending) call.db.store().count_changes(1);
      call.reply.integer(entry_fate::missing);
    }
  }
  if (removed > 0) stream.changed("xdel", removed);
}

void xackdel(Call& call) {
  const auto key = call.args.text();
  const auto name = call.args.text();
  auto* stream = Database::collection_of<Stream>(call.db.read(key));
  const auto [references, texts] = read_stream_removal(call.args);
  ConsumerGroup* group = stream != nullptr ? stream->find_group(name) : nullptr;
  if (group == nullptr) return reply_all_entries_missing(call.reply, texts.size());
  const auto ids = parse_stream_ids(texts);

  bool has_removed = false;
  call.reply.array(ids.size());
  for (const StreamId id : ids) {
    if (!group->acknowledge(id)) {
      call.reply.integer(entry_fate::missing);
      continue;
    }
    call.db.store().count_changes(1);
    if (references == References::remove) stream->acknowledge_everywhere(id);
    const bool spared = references == References::spare_entry && stream->is_needed(id);
    if (!spared && stream->erase(id)) has_removed = true;
    call.reply.integer(spared ? entry_fate::spared : entry_fate::removed);
  }
  if (has_removed) call.db.changed(key, EventClass::stream, "xdel", 0);
}

}  // namespace

void add_stream_removal_commands(CommandTable& table) {
  using namespace flag;
  // clang-format off
  table.add(stream_group, {
    {.name = "xdel", .run = xdel, .arity = -3, .flags = write | fast, .keys = {first_key(key_use::removes)},
     .syntax = "key id [id ...]", .summary = "Remove entries by id.", .since = "5.0.0"},
    {.name = "xdelex", .run = xdelex, .arity = -5, .flags = write | fast, .keys = {first_key(key_use::removes)},
     .syntax = "key [KEEPREF | DELREF | ACKED] IDS numids id [id ...]",
     .summary = "Remove entries by id, with a rule for those that a group still needs.", .since = "8.2.0"},
    {.name = "xackdel", .run = xackdel, .arity = -6, .flags = write | fast,
     .keys = {first_key(key_use::updates | key_use::removes)},
     .syntax = "key group [KEEPREF | DELREF | ACKED] IDS numids id [id ...]",
     .summary = "Take entries off a group's pending list, and then out of the stream.", .since = "8.2.0"},
  });
  // clang-format on
}

}  // namespace trawl
