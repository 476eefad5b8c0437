#include "persistence/aof/append_only.h"

#include "commands/families.h"
#include "engine/call.h"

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

void waitaof(Call& call) {
  const int64_t local = call.args.integer();
  if (local != 0 && local != 1) fail("ERR value is out of range, value must between 0 and 1");
  const int64_t replicas = call.args.integer(0, INT64_MAX, errors::not_positive);
  const int64_t timeout_ms = call.timeout_in_milliseconds();
  if (call.settings().replicaof) {
    fail(
        "ERR WAITAOF cannot be used with replica instances. Please also note that writes to replicas are "
        "just local and are not propagated.");
  }
  call.engine.feature<AppendOnly>().wait_for_sync(call, local == 1, replicas, timeout_ms);
}

void debug_loadaof(Call& call) {
  call.engine.commit_effects();
  call.replay_nothing();
  main_log(call).reload();
  call.reply.ok();
}

}  // namespace

void add_append_only_commands(CommandTable& table) {
  table.add_info(Engine::describe_if_unused<AppendOnly>);
  using namespace flag;
  table.add_setup([](Engine& engine) {
    if (!engine.is_sandbox()) engine.feature<AppendOnly>();
  });
  // clang-format off
  table.add(Group::server, {
    {.name = "bgrewriteaof", .run = bgrewriteaof, .arity = 1, .flags = admin | noscript | no_async_loading,
     .summary = "Replace the append-only file with a short one, in the background."},
    {.name = "debug|loadaof", .run = debug_loadaof, .arity = 2, .flags = admin | noscript | stale | debug,
     .summary = "Drop all data and replay the append-only file."},
  });
  table.add(Group::generic, {
    {.name = "waitaof", .run = waitaof, .arity = 4, .flags = blocking,
     .syntax = "numlocal numreplicas timeout", .summary = "Wait until this connection's writes are on disk.",
     .categories = category::connection},
  });
  // clang-format on
}

}  // namespace trawl
