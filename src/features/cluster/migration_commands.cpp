#include <fmt/core.h>

#include <algorithm>

#include "engine/call.h"
#include "engine/slots.h"
#include "features/cluster/change_commands.h"
#include "features/cluster/node_keys.h"
#include "features/cluster/slot_owner.h"

namespace trawl {
namespace {

[[noreturn]] void refuse_slot_move(Call& call) {
  lone_slot_owner(call);
  std::string name = upper_case(call.command.name);
  std::replace(name.begin(), name.end(), '|', ' ');
  fail(fmt::format(
      "ERR {} is not supported: it moves slots between nodes, and Trawl is a cluster of one node", name));
}

void cluster_migration(Call& call) {
  constexpr std::string_view unknown_argument = "ERR unknown argument";
  slot_owner(call);
  if (call.args.take("import")) refuse_slot_move(call);
  const bool cancels = call.args.one_of({"cancel", "status"}, unknown_argument) == 0;
  const bool names_one = call.args.one_of({"id", "all"}, unknown_argument) == 0;
  if (call.args.left() != (names_one ? 1U : 0U)) call.fail_arity();
  cancels ? call.reply.integer(0) : call.reply.array(0);
}

void cluster_getslotmigrations(Call& call) {
  slot_owner(call);
  call.reply.array(0);
}

void cluster_cancelslotmigrations(Call& call) {
  slot_owner(call);
  fail("ERR No migrations ongoing");
}

void cluster_flushslot(Call& call) {
  slot_owner(call);
  if (call.args.left() > 2) fail_cluster_syntax(call);
  const int slot = read_slot_number(call.args);
  const bool is_sync = !call.args.done() && call.args.one_of({"sync", "async"}) == 0;
  std::vector<std::string> keys;
  for_each_node_key_in(call, slot, [&](const Entry& entry) {
    keys.emplace_back(entry.key());
    return true;
  });
  call.replay_nothing();
  for (const std::string& key : keys) {
    if (!call.db.erase(key, is_sync ? Freeing::now : Freeing::soon)) continue;
    call.db.changed(key, EventClass::generic, "del");
    call.replay_as({"DEL", key});
  }
  call.reply.ok();
}

}  // namespace

void add_slot_migration_commands(CommandTable& table) {
  using namespace flag;
  constexpr Flags moves = admin | stale | no_async_loading;
  constexpr uint32_t risky = category::keyspace | category::dangerous;
  // clang-format off
  table.add(cluster_group, {
    {.name = "cluster|migration", .run = cluster_migration, .arity = -4, .flags = moves,
     .syntax = "<IMPORT start-slot end-slot [start-slot end-slot ...] | CANCEL <ID task-id | ALL> | "
               "STATUS <ID task-id | ALL>>",
     .summary = "Refuses to import slots, and so has no task to list or cancel.", .since = "8.4.0"},
    {.name = "cluster|syncslots", .run = refuse_slot_move, .arity = -3, .flags = moves,
     .syntax = "step [argument [argument ...]]", .summary = "Fails, because no other node hands slots to this one.",
     .since = "8.4.0", .valkey = Valkey::too},
    {.name = "cluster|migrateslots", .run = refuse_slot_move, .arity = -4, .flags = moves,
     .syntax = "SLOTSRANGE start-slot end-slot NODE node-id",
     .summary = "Fails, because there is no other node to move slots to.", .since = "9.0.0", .valkey = Valkey::only},
    {.name = "cluster|getslotmigrations", .run = cluster_getslotmigrations, .arity = 2, .flags = moves,
     .summary = "List the moves of slots, of which there are none.", .since = "9.0.0", .valkey = Valkey::only},
    {.name = "cluster|cancelslotmigrations", .run = cluster_cancelslotmigrations, .arity = 2, .flags = moves,
     .summary = "Fails, because no slot is on the move.", .since = "9.0.0", .valkey = Valkey::only},
    {.name = "cluster|flushslot", .run = cluster_flushslot, .arity = -3, .flags = write | admin | no_async_loading,
     .syntax = "slot [ASYNC | SYNC]", .summary = "Delete a slot's keys.", .since = "9.0.0", .valkey = Valkey::only,
     .categories = risky},
  });
  table.add(server_group, {
    {.name = "trimslots", .run = refuse_slot_move, .arity = -5, .flags = write,
     .syntax = "RANGES numranges start-slot end-slot [start-slot end-slot ...]",
     .summary = "Fails, because no slot has moved away and left keys behind.", .since = "8.4.0", .categories = risky},
  });
  // clang-format on
}

}  // namespace trawl
