#include "engine/call.h"
#include "features/persistence/aof/append_only.h"
#include "features/persistence/commands.h"

namespace trawl {
namespace {

AppendOnly& main_log(Call& call) {
  if (call.engine.is_sandbox()) fail("ERR a sandbox has no append only file");
  return call.engine.feature<AppendOnly>();
}

void bgrewriteaof(Call& call) {
  call.reply.simple(main_log(call).request_rewrite() ? "Background append only file rewriting started"
                                                     : "Background append only file rewriting scheduled");
}

void debug_aof_flush_sleep(Call& call) {
  constexpr int64_t longest_us = 3'600'000'000;
  main_log(call).set_write_delay(call.args.integer(0, longest_us, "ERR sleep time is out of range"));
  call.reply.ok();
}

void debug_loadaof(Call& call) {
  call.engine.commit_effects();
  call.replay_nothing();
  main_log(call).reload();
  call.reply.ok();
}

}  // namespace

void add_append_only_commands(CommandTable& table) {
  using namespace flag;
  // clang-format off
  table.add(server_group, {
    {.name = "bgrewriteaof", .run = bgrewriteaof, .arity = 1, .flags = admin | noscript | no_async_loading,
     .summary = "Replace the append-only file with a short one, in the background.", .since = "1.0.0"},
    {.name = "debug|loadaof", .run = debug_loadaof, .arity = 2, .flags = admin | noscript | stale | debug,
     .summary = "Drop all data and replay the append-only file."},
    {.name = "debug|aof-flush-sleep", .run = debug_aof_flush_sleep, .arity = 3,
     .flags = admin | noscript | anytime | debug,
     .syntax = "microseconds", .summary = "Wait this long before each write to the append-only file."},
  });
  // clang-format on
}

}  // namespace trawl
