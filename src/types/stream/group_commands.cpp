// XGROUP.

#include "types/stream/commands.h"
#include "types/stream/group_writer.h"
#include "types/stream/stream_syntax.h"

namespace trawl {
namespace {

constexpr Difference xgroup_entries_read{"7.0.0"};
constexpr Difference xgroup_caps_entries_read{"8.0.0"};

struct XgroupOptions {
  bool make_stream = false;
  std::optional<int64_t> entries_read;
};

XgroupOptions read_xgroup_options(Call& call, bool creating) {
  XgroupOptions options;
  while (!call.args.done()) {
    if (creating && call.args.take("mkstream")) {
      options.make_stream = true;
    } else if (call.has(xgroup_entries_read) && call.args.take("entriesread", 1)) {
      const int64_t count = call.args.integer();
      if (count < -1) fail("ERR value for ENTRIESREAD must be positive or -1");
      options.entries_read = count >= 0 ? std::optional(count) : std::nullopt;
    } else {
      fail_stream_subcommand(call);
    }
  }
  return options;
}

std::optional<int64_t> entries_read_to_set(const Call& call, const Stream& stream,
                                           std::optional<int64_t> given) {
  if (!given || !call.does(xgroup_caps_entries_read)) return given;
  return std::min(*given, static_cast<int64_t>(stream.history().entries_added));
}

Writer<Stream> open_xgroup_stream(Call& call, std::string_view key, bool make_stream = false) {
  auto stream = make_stream ? call.db.write<Stream>(key) : call.db.modify<Stream>(key);
  if (!stream) {
    fail(
        "ERR The XGROUP subcommand requires the key to exist. Note that for CREATE you may want to use the "
        "MKSTREAM option to create an empty stream automatically.");
  }
  return stream;
}

ConsumerGroup& existing_group(Stream& stream, std::string_view key, std::string_view name) {
  ConsumerGroup* group = stream.find_group(name);
  if (group == nullptr) fail_no_group(key, name);
  return *group;
}

void xgroup_create(Call& call) {
  const auto key = call.args.text();
  const auto name = call.args.text();
  const auto position = call.args.text();
  const size_t option_words = call.args.left();
  const auto options = read_xgroup_options(call, true);

  auto stream = open_xgroup_stream(call, key, options.make_stream);
  if (option_words > 3) fail_stream_subcommand(call);
  const StreamId last_id = position == "$" ? stream->history().last_id : parse_stream_id(position);
  ConsumerGroup* group = stream->add_group(name);
  if (group == nullptr) fail("BUSYGROUP Consumer Group name already exists");
  group->last_id = last_id;
  group->entries_read = entries_read_to_set(call, *stream, options.entries_read);
  stream.is_new() ? stream.changed("xgroup-create") : stream_state_changed(call, key, "xgroup-create");
  call.reply.ok();
}

void xgroup_setid(Call& call) {
  const auto key = call.args.text();
  const auto name = call.args.text();
  const auto position = call.args.text();
  const size_t option_words = call.args.left();
  const auto options = read_xgroup_options(call, false);

  auto stream = open_xgroup_stream(call, key);
  ConsumerGroup& group = existing_group(*stream, key, name);
  if (option_words > 2) fail_stream_subcommand(call);
  group.last_id = position == "$" ? stream->history().last_id : parse_stream_position(position);
  group.entries_read = entries_read_to_set(call, *stream, options.entries_read);
  stream_state_changed(call, key, "xgroup-setid");
  call.reply.ok();
}

void xgroup_destroy(Call& call) {
  const auto key = call.args.text();
  const bool removed = open_xgroup_stream(call, key)->remove_group(call.args.text());
  if (removed) stream_state_changed(call, key, "xgroup-destroy");
  call.reply.integer(removed);
}

void xgroup_createconsumer(Call& call) {
  const auto key = call.args.text();
  const auto name = call.args.text();
  ConsumerGroup& group = existing_group(*open_xgroup_stream(call, key), key, name);
  const bool added = group.add_consumer(call.args.text(), call.now_ms()) != nullptr;
  if (added) stream_state_changed(call, key, "xgroup-createconsumer");
  call.reply.integer(added);
}

void xgroup_delconsumer(Call& call) {
  const auto key = call.args.text();
  const auto name = call.args.text();
  ConsumerGroup& group = existing_group(*open_xgroup_stream(call, key), key, name);
  Consumer* consumer = group.find_consumer(call.args.text());
  if (consumer == nullptr) return call.reply.integer(0);
  call.reply.integer(consumer->pending().size());
  group.remove_consumer(*consumer);
  stream_state_changed(call, key, "xgroup-delconsumer");
}

}  // namespace

void add_stream_group_commands(CommandTable& table) {
  using namespace flag;
  // clang-format off
  table.add(stream_group, {
    {.name = "xgroup", .summary = "Manage a stream's consumer groups.", .since = "5.0.0"},
    {.name = "xgroup|create", .run = xgroup_create, .arity = -5, .flags = write | denyoom,
     .keys = {key_at(2, key_use::inserts)},
     .syntax = "key group <id | $> [MKSTREAM] [ENTRIESREAD entries-read]",
     .summary = "Add a group that reads on from an id.", .since = "5.0.0"},
    {.name = "xgroup|setid", .run = xgroup_setid, .arity = -5, .flags = write, .keys = {key_at(2, key_use::updates)},
     .syntax = "key group <id | $> [ENTRIESREAD entries-read]", .summary = "Set the id that a group reads on from.",
     .since = "5.0.0"},
    {.name = "xgroup|destroy", .run = xgroup_destroy, .arity = 4, .flags = write,
     .keys = {key_at(2, key_use::removes)},
     .syntax = "key group", .summary = "Remove a group, with its consumers and pending entries.", .since = "5.0.0"},
    {.name = "xgroup|createconsumer", .run = xgroup_createconsumer, .arity = 5, .flags = write | denyoom,
     .keys = {key_at(2, key_use::inserts)},
     .syntax = "key group consumer", .summary = "Add a consumer to a group.", .since = "6.2.0"},
    {.name = "xgroup|delconsumer", .run = xgroup_delconsumer, .arity = 5, .flags = write,
     .keys = {key_at(2, key_use::removes)},
     .syntax = "key group consumer", .summary = "Remove a consumer and its pending entries.", .since = "5.0.0"},
  });
  // clang-format on
}

}  // namespace trawl
