#include "base/numbers.h"
#include "engine/call.h"
#include "features/admin/commands.h"
#include "features/cluster/node_keys.h"
#include "features/cluster/slot_owner.h"
#include "features/persistence/snapshots.h"

namespace trawl {
namespace {

/// A log has the FLUSHALL of TRAWL RESET, which is for every node.
bool flushes_one_node(const Call& call) {
  return call.engine.nodes != nullptr && !call.client.is_replaying();
}

void flush_databases(Call& call, Database* db) {
  Freeing freeing = Freeing::soon;
  if (!call.args.done()) freeing = call.args.one_of({"sync", "async"}) == 0 ? Freeing::now : Freeing::lazy;
  call.args.end();
  if (flushes_one_node(call)) {
    flush_node_keys(call, freeing);
    return call.reply.ok();
  }
  Store& store = call.engine.store();
  const uint64_t changes = store.changes();
  const size_t pending = store.lazy_free().pending();
  call.engine.flush(db, freeing);
  // Redis counts every key as lazily freed if the client could wait for that. Those left pending count later.
  if (call.may_block()) {
    const uint64_t keys = store.changes() - changes;
    store.lazy_free().count_freed(keys - std::min<uint64_t>(keys, store.lazy_free().pending() - pending));
  }
  // It is replayed even if there was nothing to remove here.
  call.replay_as(call.args.all());
  call.reply.ok();
}

void flushdb(Call& call) { flush_databases(call, &call.db); }

void flushall(Call& call) {
  flush_databases(call, nullptr);
  if (flushes_one_node(call)) return;
  if (auto* snapshots = call.engine.find_feature<Snapshots>()) snapshots->forget_flushed_data();
}

void dbsize(Call& call) {
  call.reply.integer(call.engine.nodes != nullptr ? count_node_keys(call) : call.db.size());
}

void swapdb(Call& call) {
  refuse_in_cluster(call);
  const int64_t first = call.args.integer(INT32_MIN, INT32_MAX, "ERR invalid first DB index");
  const int64_t second = call.args.integer(INT32_MIN, INT32_MAX, "ERR invalid second DB index");
  Database& one = call.engine.store().database(first);
  Database& other = call.engine.store().database(second);
  if (&one != &other) one.swap(other);
  call.reply.ok();
}

void server_time(Call& call) {
  constexpr int64_t us_a_second = 1'000'000;
  const int64_t now_us = call.engine.instant_us();
  call.reply.bulks({{NumberText(now_us / us_a_second), NumberText(now_us % us_a_second)}});
}

constexpr Difference shutdown_modifiers{"7.0.0"};
constexpr Difference shutdown_in_cluster{"9.0.0", Valkey::only};

void shut_down_server(Call& call) {
  ShutdownOptions options;
  bool abort = false;
  bool only_if_safe = false;
  while (!call.args.done()) {
    if (call.has(shutdown_in_cluster) && call.args.take("safe")) {
      only_if_safe = true;
      continue;
    }
    // It hands a cluster's slots to a replica, and no replica outlives this process.
    if (call.has(shutdown_in_cluster) && call.args.take("failover")) continue;
    const std::array choices{&options.nosave, &options.save, &options.now, &options.force, &abort};
    *choices[call.args.one_of({"nosave", "save", "now", "force", "abort"})] = true;
  }
  if ((options.save && options.nosave) || (abort && call.args.all().size() > 2)) fail(errors::syntax);
  if ((options.now || options.force || abort) && !call.has(shutdown_modifiers)) fail(errors::syntax);
  if (abort) fail("ERR No shutdown in progress.");
  if (call.engine.is_sandbox()) fail("ERR SHUTDOWN is not allowed in a sandbox");
  call.engine.host().log(LogLevel::notice, "User requested shutdown");
  try {
    if (only_if_safe && !options.force && call.settings().cluster_enabled) {
      fail("SHUTDOWN SAFE would leave the cluster's slots unserved");
    }
    call.engine.shut_down(options);
  } catch (const CommandError& error) {
    call.engine.host().log(LogLevel::warning, error.text());
    fail("ERR Errors trying to SHUTDOWN. Check logs.");
  }
  call.client.close_after_reply();
}

/// A script that is running has done only part of its work, which must not be saved.
Flags shutdown_flags(const Call& call) {
  for (const std::string_view option : call.args.all()) {
    if (equals_ignoring_case(option, "nosave")) return call.command.flags;
  }
  return call.command.flags & ~Flags{flag::allow_busy};
}

}  // namespace

void add_server_commands(CommandTable& table) {
  using namespace flag;
  constexpr uint32_t risky = category::keyspace | category::dangerous;
  // clang-format off
  table.add(server_group, {
    {.name = "dbsize", .run = dbsize, .arity = 1, .flags = readonly | fast,
     .summary = "Count the keys in this database.", .since = "1.0.0", .categories = category::keyspace},
    {.name = "flushdb", .run = flushdb, .arity = -1, .flags = write,
     .syntax = "[ASYNC | SYNC]", .summary = "Empty this database.", .since = "1.0.0", .categories = risky},
    {.name = "flushall", .run = flushall, .arity = -1, .flags = write,
     .databases = Databases::all,
     .syntax = "[ASYNC | SYNC]", .summary = "Empty every database.", .since = "1.0.0", .categories = risky},
    {.name = "swapdb", .run = swapdb, .arity = 3, .flags = write | fast,
     .databases = Databases::arguments,
     .syntax = "index1 index2", .summary = "Exchange the contents of two databases.", .since = "4.0.0",
     .categories = risky},
    {.name = "time", .run = server_time, .arity = 1, .flags = anytime | fast,
     .summary = "Give the clock's seconds and microseconds.", .since = "2.6.0"},
    {.name = "shutdown", .run = shut_down_server, .arity = -1,
     .flags = admin | noscript | anytime | no_multi | allow_busy,
     .syntax = "[NOSAVE | SAVE] [NOW] [FORCE] [SAFE] [FAILOVER] [ABORT]",
     .summary = "Save as configured, and stop the server.",
     .since = "1.0.0", .find_flags = shutdown_flags},
  });
  // clang-format on
}

}  // namespace trawl
