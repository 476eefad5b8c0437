// The commands that go with an idempotent XADD.

#include <fmt/core.h>

#include "types/stream/commands.h"
#include "types/stream/stream_syntax.h"

namespace trawl {
namespace {

void read_producer_limit(ArgumentReader& args, std::optional<int32_t>& limit, std::string_view option,
                         int64_t most, std::string_view unit) {
  if (limit) fail(fmt::format("ERR {} specified multiple times", option));
  const int64_t value = args.integer();
  if (value < 1 || value > most) fail(fmt::format("ERR {} must be between 1 and {} {}", option, most, unit));
  limit = static_cast<int32_t>(value);
}

void xcfgset(Call& call) {
  ArgumentReader& args = call.args;
  auto stream = call.db.modify<Stream>(args.text());
  if (!stream) fail(errors::no_such_key);
  if (args.done()) fail("ERR At least one parameter must be specified");
  std::optional<int32_t> seconds;
  std::optional<int32_t> messages;
  while (!args.done()) {
    if (args.take("idmp-duration", 1)) {
      read_producer_limit(args, seconds, "IDMP-DURATION", ProducerLimits::most_seconds, "seconds");
    } else if (args.take("idmp-maxsize", 1)) {
      read_producer_limit(args, messages, "IDMP-MAXSIZE", ProducerLimits::most_messages, "entries");
    } else {
      fail(errors::syntax);
    }
  }

  const ProducerLimits before = stream->producer_limits();
  if (stream->set_producer_limits({seconds.value_or(before.seconds), messages.value_or(before.messages)})) {
    stream.commit();
    call.db.store().count_changes(1);
  }
  call.reply.ok();
}

void xidmprecord(Call& call) {
  const auto key = call.args.text();
  const auto producer = call.args.text();
  const auto message = call.args.text();
  const StreamId id = parse_stream_id(call.args.text());
  if (producer.empty()) fail("ERR producer ID must be non-empty");
  if (message.empty()) fail("ERR idempotent ID must be non-empty");
  auto stream = call.db.modify<Stream>(key);
  if (!stream) fail(errors::no_such_key);

  // A message outlives its entry, and a primary may forget one sooner than its replica does.
  const bool is_checked = !call.client.is_replaying();
  if (is_checked && !stream->find(id)) fail("ERR No such message in stream");
  const auto known = stream->producers().find(producer, message);
  if (known != id) {
    if (is_checked && known) fail("ERR IID already exists for this producer with a different stream ID");
    stream->remember(producer, message, id);
    stream.commit();
    call.db.store().count_changes(1);
  }
  call.reply.ok();
}

}  // namespace

void add_stream_producer_commands(CommandTable& table) {
  using namespace flag;
  // clang-format off
  table.add(stream_group, {
    {.name = "xcfgset", .run = xcfgset, .arity = -2, .flags = write | fast, .keys = {first_key(key_use::updates)},
     .syntax = "key [IDMP-DURATION idmp-duration] [IDMP-MAXSIZE idmp-maxsize]",
     .summary = "Set how long, and how many for each producer, a stream remembers idempotent additions.",
     .since = "8.6.0"},
    {.name = "xidmprecord", .run = xidmprecord, .arity = 5, .flags = write | denyoom | fast,
     .keys = {first_key(key_use::updates)},
     .syntax = "key pid iid stream-id", .summary = "Remember an entry as a producer's message, as XADD's IDMP does.",
     .since = "8.6.2"},
  });
  // clang-format on
}

}  // namespace trawl
