#include "features/cluster/change_commands.h"

#include <fmt/core.h>

#include "base/numbers.h"
#include "base/random.h"
#include "features/cluster/slot_owner.h"
#include "features/cluster/test_cluster.h"
#include "features/cluster/view.h"

namespace trawl {
namespace {

enum class SlotList : uint8_t { singles, ranges };

/// Fails for a slot that is among `refused`, which "is already" in that `state`.
ClusterSlots read_slot_list(Call& call, SlotList form, const ClusterSlots& refused, std::string_view state) {
  if (form == SlotList::ranges && call.args.left() % 2 != 0) call.fail_arity();
  std::vector<SlotRange> ranges;
  while (!call.args.done()) {
    const int first = read_slot_number(call.args);
    const int last = form == SlotList::ranges ? read_slot_number(call.args) : first;
    if (first > last) {
      fail(fmt::format("ERR start slot number {} is greater than end slot number {}", first, last));
    }
    ranges.push_back({first, last});
  }
  ClusterSlots slots;
  for (const SlotRange range : ranges) {
    for (int slot = range.first; slot <= range.last; ++slot) {
      if (refused[slot]) fail(fmt::format("ERR Slot {} is already {}", slot, state));
      if (slots[slot]) fail(fmt::format("ERR Slot {} specified multiple times", slot));
      slots.set(slot);
    }
  }
  return slots;
}

template <SlotList form>
void cluster_addslots(Call& call) {
  SlotOwner& owner = lone_slot_owner(call);
  owner.assign(read_slot_list(call, form, owner.assigned(), "busy"));
  call.reply.ok();
}

template <SlotList form>
void cluster_delslots(Call& call) {
  SlotOwner& owner = lone_slot_owner(call);
  NodeConfig next = owner.config();
  next.slots &= ~read_slot_list(call, form, ~next.slots, "unassigned");
  owner.change(std::move(next));
  call.reply.ok();
}

void cluster_flushslots(Call& call) {
  SlotOwner& owner = lone_slot_owner(call);
  if (call.db.size() > 0) fail("ERR DB must be empty to perform CLUSTER FLUSHSLOTS.");
  owner.change({owner.config().id, owner.config().epoch, {}});
  call.reply.ok();
}

void cluster_reset(Call& call) {
  SlotOwner& owner = lone_slot_owner(call);
  if (call.args.left() > 1) fail_cluster_syntax(call);
  const bool is_hard = !call.args.done() && call.args.one_of({"hard", "soft"}) == 0;
  if (call.db.size() > 0) fail("ERR CLUSTER RESET can't be called with master nodes containing keys");
  const NodeConfig& config = owner.config();
  owner.change({is_hard ? entropy_hex(config.id.size()) : config.id, is_hard ? 0 : config.epoch, {}});
  call.reply.ok();
}

void cluster_set_config_epoch(Call& call) {
  SlotOwner& owner = lone_slot_owner(call);
  const int64_t epoch = call.args.integer();
  if (epoch < 0) fail(fmt::format("ERR Invalid config epoch specified: {}", epoch));
  if (owner.config().epoch != 0) fail("ERR Node config epoch is already non-zero");
  owner.change({owner.config().id, epoch, owner.config().slots});
  call.reply.ok();
}

/// Any epoch but zero is the cluster's greatest already.
void cluster_bumpepoch(Call& call) {
  SlotOwner& owner = lone_slot_owner(call);
  const bool bumps = owner.config().epoch == 0;
  if (bumps) owner.change({owner.config().id, 1, owner.config().slots});
  call.reply.simple(fmt::format("{} {}", bumps ? "BUMPED" : "STILL", owner.config().epoch));
}

void cluster_saveconfig(Call& call) {
  lone_slot_owner(call).keep_file();
  call.reply.ok();
}

[[noreturn]] void refuse_second_node(const Call& call) {
  fail(fmt::format("ERR CLUSTER {} is not supported: Trawl is a cluster of one node",
                   upper_case(call.args.all()[1])));
}

void cluster_setslot(Call& call) {
  constexpr std::string_view bad_action =
      "ERR Invalid CLUSTER SETSLOT action or number of arguments. Try CLUSTER HELP";
  SlotOwner& owner = lone_slot_owner(call);
  const int slot = read_slot_number(call.args);
  // No slot is ever on the move.
  if (call.args.left() == 1 && call.args.take("stable")) return call.reply.ok();
  if (call.args.left() != 2) fail(bad_action);
  const bool assigns = call.args.one_of({"node", "importing", "migrating"}, bad_action) == 0;
  if (!assigns) refuse_second_node(call);
  if (const auto node = call.args.text(); node != owner.config().id) {
    fail(fmt::format("ERR Unknown node {}", node));
  }
  owner.assign(ClusterSlots().set(slot));
  call.reply.ok();
}

/// `redis-cli --cluster create` wants three nodes, so recipes name one three times, and it then meets itself.
void cluster_meet(Call& call) {
  lone_slot_owner(call);
  const ClusterView view(call);
  const auto ip = call.args.text();
  if (!view.is_at(ip, parse_integer(call.args.text()).value_or(-1)) || call.args.left() > 1) {
    refuse_second_node(call);
  }
  call.reply.ok();
}

[[noreturn]] void refuse_named_node(Call& call, std::string_view if_own) {
  const auto node = call.args.text();
  if (node == lone_slot_owner(call).config().id) fail(if_own);
  fail(fmt::format("ERR Unknown node {}", node));
}

void cluster_forget(Call& call) { refuse_named_node(call, "ERR I tried hard but I can't forget myself..."); }

void cluster_replicate(Call& call) {
  if (call.args.left() == 1) refuse_named_node(call, "ERR Can't replicate myself");
  lone_slot_owner(call);
  if (!call.args.take("no") || !call.args.take("one")) fail(errors::syntax);
  call.args.end();
  // The node follows nobody already.
  call.reply.ok();
}

void cluster_failover(Call& call) {
  slot_owner(call);
  if (!call.args.done()) call.args.one_of({"force", "takeover"});
  call.args.end();
  TestCluster* cluster = test_cluster_of(call.engine);
  if (cluster == nullptr || cluster->layout().is_primary(cluster->node_of(call.client))) {
    fail("ERR You should send CLUSTER FAILOVER to a replica");
  }
  cluster->promote(cluster->node_of(call.client));
  call.reply.ok();
}

}  // namespace

void add_cluster_change_commands(CommandTable& table) {
  using namespace flag;
  constexpr Flags changes = admin | stale | no_async_loading;
  constexpr std::string_view singles = "slot [slot ...]";
  constexpr std::string_view ranges = "start-slot end-slot [start-slot end-slot ...]";
  // clang-format off
  table.add(cluster_group, {
    {.name = "cluster|addslots", .run = cluster_addslots<SlotList::singles>, .arity = -3, .flags = changes,
     .syntax = singles, .summary = "Serve these slots.", .since = "3.0.0"},
    {.name = "cluster|addslotsrange", .run = cluster_addslots<SlotList::ranges>, .arity = -4, .flags = changes,
     .syntax = ranges, .summary = "Serve these ranges of slots.", .since = "7.0.0"},
    {.name = "cluster|delslots", .run = cluster_delslots<SlotList::singles>, .arity = -3, .flags = changes,
     .syntax = singles, .summary = "Stop serving these slots.", .since = "3.0.0"},
    {.name = "cluster|delslotsrange", .run = cluster_delslots<SlotList::ranges>, .arity = -4, .flags = changes,
     .syntax = ranges, .summary = "Stop serving these ranges of slots.", .since = "7.0.0"},
    {.name = "cluster|flushslots", .run = cluster_flushslots, .arity = 2, .flags = changes,
     .summary = "Stop serving any slot.", .since = "3.0.0"},
    {.name = "cluster|setslot", .run = cluster_setslot, .arity = -4, .flags = changes,
     .syntax = "slot <IMPORTING node-id | MIGRATING node-id | NODE node-id | STABLE>",
     .summary = "Give a slot to this node. There is no other to move it to or from.", .since = "3.0.0"},
    {.name = "cluster|reset", .run = cluster_reset, .arity = -2, .flags = admin | noscript | stale,
     .syntax = "[HARD | SOFT]", .summary = "Give up all slots, and with HARD the id and the epoch too.",
     .since = "3.0.0"},
    {.name = "cluster|set-config-epoch", .run = cluster_set_config_epoch, .arity = 3, .flags = changes,
     .syntax = "epoch", .summary = "Set the epoch, while it is still zero.", .since = "3.0.0"},
    {.name = "cluster|bumpepoch", .run = cluster_bumpepoch, .arity = 2, .flags = changes,
     .summary = "Raise the epoch, if it is still zero.", .since = "3.0.0"},
    {.name = "cluster|saveconfig", .run = cluster_saveconfig, .arity = 2, .flags = changes,
     .summary = "Keep the node's id, epoch and slots in a file from now on.", .since = "3.0.0"},
    {.name = "cluster|meet", .run = cluster_meet, .arity = -4, .flags = changes,
     .syntax = "ip port [bus-port]", .summary = "Refused for any address but this node's own.", .since = "3.0.0"},
    {.name = "cluster|forget", .run = cluster_forget, .arity = 3, .flags = changes,
     .syntax = "node-id", .summary = "Fails, because the nodes are fixed.", .since = "3.0.0"},
    {.name = "cluster|replicate", .run = cluster_replicate, .arity = 3, .flags = changes,
     .syntax = "node-id", .summary = "Fails, because a node keeps to its shard.", .since = "3.0.0",
     .revisions = {Revision{.change = {"9.0.0", Valkey::only}, .arity = -3}}},
    {.name = "cluster|failover", .run = cluster_failover, .arity = -2, .flags = changes,
     .syntax = "[FORCE | TAKEOVER]", .summary = "Have this replica change places with its primary.", .since = "3.0.0"},
  });
  // clang-format on
}

}  // namespace trawl
