#include <fmt/core.h>

#include <chrono>
#include <thread>

#include "base/process.h"
#include "commands/families.h"
#include "engine/call.h"
#include "persistence/rdb/payload.h"

namespace trawl {
namespace {

void debug_sleep(Call& call) {
  constexpr double longest_seconds = 24 * 3600;
  const double seconds = call.args.real();
  if (seconds < 0 || seconds > longest_seconds) fail("ERR sleep time is out of range");
  std::this_thread::sleep_for(std::chrono::duration<double>(seconds));
  call.reply.ok();
}

void debug_set_active_expire(Call& call) {
  call.engine.store().expiry_rules.active = call.args.integer() != 0;
  call.engine.wake_within(0);
  call.reply.ok();
}

void debug_object(Call& call) {
  const Entry* entry = call.db.peek(call.args.text());
  if (entry == nullptr) fail(errors::no_such_key);
  call.reply.simple(
      fmt::format("Value at:0x0 refcount:1 encoding:{} serializedlength:{} lru:{} lru_seconds_idle:{}",
                  entry->encoding(), serialized_size(*entry, call.settings()), entry->access(),
                  call.db.store().access().idle_seconds(*entry)));
}

void debug_populate(Call& call) {
  const int64_t count = call.args.count();
  const std::string_view prefix = call.args.done() ? "key" : call.args.text();
  const int64_t size = call.args.done() ? 0 : call.args.count();
  call.args.end();
  if (size > call.settings().proto_max_bulk_len) fail(errors::string_too_long);
  if (static_cast<size_t>(count) > system_memory() / (size + prefix.size() + sizeof(Bucket))) {
    fail("OOM that many keys would not fit in this machine's memory");
  }
  for (int64_t number = 0; number < count; ++number) {
    const std::string key = fmt::format("{}:{}", prefix, number);
    if (call.db.peek(key) != nullptr) continue;
    std::string value = fmt::format("value:{}", number);
    if (size > 0) value.resize(size);
    call.db.set_string(key, value);
    call.db.changed(key, EventClass::string, "");
    call.replay_as({"SET", key, value});
  }
  call.reply.ok();
}

void debug_log(Call& call) {
  call.engine.host().log(LogLevel::warning, fmt::format("DEBUG LOG: {}", call.args.text()));
  call.reply.ok();
}

void debug_error(Call& call) { call.reply_error(call.args.text()); }

/// One reply of each type, for testing a client's parser.
void debug_protocol(Call& call) {
  Reply& reply = call.reply;
  const bool resp3 = reply.protocol() == 3;
  const auto is = [name = call.args.text()](std::string_view type) {
    return equals_ignoring_case(name, type);
  };
  if (is("string")) return reply.bulk("Hello World");
  if (is("integer")) return reply.integer(12345);
  if (is("double")) return reply.real(3.141);
  if (is("bignum")) return reply.big_number("1234567999999999999999999999999999999");
  if (is("null")) return reply.null();
  if (is("true") || is("false")) return reply.boolean(is("true"));
  if (is("verbatim")) return reply.verbatim("This is a verbatim\nstring");
  if (is("array") || is("set") || is("map")) {
    is("map") ? reply.map(3) : is("set") ? reply.set(3) : reply.array(3);
    for (int number = 0; number < 3; ++number) {
      reply.integer(number);
      if (is("map")) reply.boolean(number == 1);
    }
  } else if (is("attrib")) {
    if (resp3) {
      reply.attribute(1);
      reply.bulk("key-popularity");
      reply.array(2);
      reply.bulk("key:123");
      reply.integer(90);
    }
    reply.bulk("Some real reply following the attribute");
  } else if (is("push")) {
    if (!resp3) fail("ERR RESP2 is not supported by this command");
    reply.bulk("Some real reply following the push reply");
    call.client.deliver([](Reply& out) {
      out.push(2);
      out.bulk("server-cpu-usage");
      out.integer(42);
    });
  } else {
    fail(
        "ERR Wrong protocol type name. Please use one of the following: "
        "string|integer|double|bignum|null|array|set|map|attrib|push|verbatim|true|false");
  }
}

}  // namespace

void add_debug_commands(CommandTable& table) {
  using namespace flag;
  constexpr uint32_t guarded = admin | noscript | anytime | debug;
  // clang-format off
  table.add(Group::server, {
    {.name = "debug", .flags = guarded, .summary = "Aids for tests, behind enable-debug-command."},
    {.name = "debug|sleep", .run = debug_sleep, .arity = 3, .flags = guarded,
     .syntax = "seconds", .summary = "Stop the whole server for a while."},
    {.name = "debug|set-active-expire", .run = debug_set_active_expire, .arity = 3, .flags = guarded,
     .syntax = "enabled", .summary = "With 0, keep expired keys until they are looked up."},
    {.name = "debug|object", .run = debug_object, .arity = 3, .flags = guarded,
     .syntax = "key", .summary = "Describe how a value is held."},
    {.name = "debug|populate", .run = debug_populate, .arity = -3, .flags = (guarded & ~uint32_t{anytime}) | write | grows,
     .syntax = "count [prefix [size]]", .summary = "Add numbered string keys."},
    {.name = "debug|log", .run = debug_log, .arity = 3, .flags = guarded,
     .syntax = "message", .summary = "Write a line to the log."},
    {.name = "debug|error", .run = debug_error, .arity = 3, .flags = guarded,
     .syntax = "message", .summary = "Reply with this error."},
    {.name = "debug|protocol", .run = debug_protocol, .arity = 3, .flags = guarded & ~uint32_t{noscript},
     .syntax = "type", .summary = "Reply with a sample of a RESP type."},
  });
  // clang-format on
}

}  // namespace trawl
