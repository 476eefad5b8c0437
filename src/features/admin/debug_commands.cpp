#include <fmt/core.h>

#include <chrono>
#include <csignal>
#include <cstdlib>
#include <thread>

#include "base/glob.h"
#include "base/process.h"
#include "engine/call.h"
#include "features/admin/commands.h"
#include "store/payload.h"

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

void debug_pause_cron(Call& call) {
  call.engine.debug.cron_paused = call.args.integer() != 0;
  call.engine.wake_within(0);
  call.reply.ok();
}

void debug_replybuffer(Call& call) {
  call.args.one_of({"resizing"}, "ERR DEBUG REPLYBUFFER has only RESIZING here");
  call.engine.debug.shrinks_reply_buffers = call.args.integer() != 0;
  call.reply.ok();
}

void debug_htstats(Call& call) {
  const int64_t index = call.args.integer();
  if (index < 0 || index >= call.engine.store().database_count()) fail("ERR Out of range database");
  const bool full = call.args.take("full");
  call.args.end();
  Database& db = call.engine.store().database(index);
  const HashTable& table = db.keys().table();
  std::string text = "[Dictionary HT]\n";
  if (table.size() > 0) {
    text += fmt::format("Hash table 0 stats (main hash table):\n table size: {}\n number of elements: {}\n",
                        table.bucket_count() * Bucket::slots, table.size());
    if (full) {
      text += " Chain length distribution:\n";
      const TableShape shape = table.shape();
      for (size_t length = 0; length < shape.chains.size(); ++length) {
        if (shape.chains[length] > 0) text += fmt::format("   {}: {}\n", length, shape.chains[length]);
      }
    }
  }
  // The keys that expire are in a queue, which has no size but their number.
  text += "[Expires HT]\n";
  if (db.expiring().size() > 0) text += fmt::format(" number of elements: {}\n", db.expiring().size());
  call.reply.verbatim(text);
}

void debug_stringmatch_test(Call& call) {
  constexpr int rounds = 20'000;
  constexpr size_t longest = 32;
  constexpr std::string_view alphabet = "ab*?[]^-\\\xff";
  // The engine's own numbers stay as a seed has set them.
  Random random(entropy());
  const auto make_text = [&] {
    std::string text(random.below(longest), ' ');
    for (char& byte : text) byte = alphabet[random.below(alphabet.size())];
    return text;
  };
  for (int round = 0; round < rounds; ++round) Glob(make_text()).matches(make_text());
  call.reply.simple("Apparently Redis did not crash: test passed");
}

template <int signal>
void debug_crash(Call& call) {
  if (call.engine.is_sandbox()) fail("ERR a sandbox can't crash the server that others share");
  call.engine.host().log(LogLevel::warning, fmt::format("Crashing, as {} asks", call.command.name));
  std::signal(signal, SIG_DFL);
  std::raise(signal);
  // The server's thread may have the signal blocked.
  std::abort();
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
  constexpr Flags guarded = admin | noscript | anytime | debug;
  // clang-format off
  table.add(server_group, {
    {.name = "debug", .flags = guarded, .summary = "Aids for tests, behind enable-debug-command.", .since = "1.0.0"},
    {.name = "debug|sleep", .run = debug_sleep, .arity = 3, .flags = guarded,
     .syntax = "seconds", .summary = "Stop the whole server for a while."},
    {.name = "debug|set-active-expire", .run = debug_set_active_expire, .arity = 3, .flags = guarded,
     .syntax = "enabled", .summary = "With 0, keep expired keys until they are looked up."},
    {.name = "debug|object", .run = debug_object, .arity = 3, .flags = guarded,
     .syntax = "key", .summary = "Describe how a value is held."},
    {.name = "debug|populate", .run = debug_populate, .arity = -3,
     .flags = (guarded & ~Flags{anytime}) | write | denyoom,
     .syntax = "count [prefix [size]]", .summary = "Add numbered string keys."},
    {.name = "debug|pause-cron", .run = debug_pause_cron, .arity = 3, .flags = guarded,
     .syntax = "paused", .summary = "With 1, stop background expiry, rehashing and the checks of idle clients."},
    {.name = "debug|replybuffer", .run = debug_replybuffer, .arity = 4, .flags = guarded,
     .syntax = "RESIZING enabled", .summary = "With 0, let idle clients keep their reply buffers."},
    {.name = "debug|htstats", .run = debug_htstats, .arity = -3, .flags = guarded,
     .syntax = "dbid [FULL]", .summary = "Describe a database's table of keys."},
    {.name = "debug|stringmatch-test", .run = debug_stringmatch_test, .arity = 2, .flags = guarded,
     .summary = "Match many random patterns against random texts."},
    {.name = "debug|segfault", .run = debug_crash<SIGSEGV>, .arity = 2, .flags = guarded,
     .summary = "End the process by SIGSEGV, without saving."},
    {.name = "debug|panic", .run = debug_crash<SIGABRT>, .arity = 2, .flags = guarded,
     .summary = "End the process by SIGABRT, without saving."},
    {.name = "debug|assert", .run = debug_crash<SIGABRT>, .arity = 2, .flags = guarded,
     .summary = "End the process as a failed assertion would."},
    {.name = "debug|oom", .run = debug_crash<SIGABRT>, .arity = 2, .flags = guarded,
     .summary = "End the process as if it had run out of memory."},
    {.name = "debug|log", .run = debug_log, .arity = 3, .flags = guarded,
     .syntax = "message", .summary = "Write a line to the log."},
    {.name = "debug|error", .run = debug_error, .arity = 3, .flags = guarded,
     .syntax = "message", .summary = "Reply with this error."},
    {.name = "debug|protocol", .run = debug_protocol, .arity = 3, .flags = guarded & ~Flags{noscript},
     .syntax = "type", .summary = "Reply with a sample of a RESP type."},
  });
  // clang-format on
}

}  // namespace trawl
