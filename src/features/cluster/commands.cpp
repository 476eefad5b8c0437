#include <fmt/core.h>

#include "base/sha1.h"
#include "commands/cluster/changes.h"
#include "commands/cluster/node.h"
#include "commands/cluster/slot_owner.h"
#include "commands/families.h"
#include "engine/slots.h"
#include "replication/replication.h"

namespace trawl {
namespace {

template <void (*handler)(Call&)>
void in_cluster(Call& call) {
  slot_owner(call);
  handler(call);
}

void cluster_info(Call& call) {
  const SlotOwner& owner = slot_owner(call);
  const size_t slots = owner.config().slots.count();
  call.reply.verbatim(fmt::format(
      "cluster_state:{1}\r\ncluster_slots_assigned:{0}\r\ncluster_slots_ok:{0}\r\ncluster_slots_pfail:0\r\n"
      "cluster_slots_fail:0\r\ncluster_known_nodes:1\r\ncluster_size:{2}\r\ncluster_current_epoch:{3}\r\n"
      "cluster_my_epoch:{3}\r\ncluster_stats_messages_sent:0\r\ncluster_stats_messages_received:0\r\n"
      "total_cluster_links_buffer_limit_exceeded:0\r\n",
      slots, owner.is_up() ? "ok" : "fail", slots > 0 ? 1 : 0, owner.config().epoch));
}

void cluster_slots(Call& call) { ClusterNode(call).write_slots(call.reply); }

void cluster_shards(Call& call) {
  ClusterNode(call).write_shards(call.reply, call.engine.feature<Replication>().history().offset());
}

void cluster_nodes(Call& call) { call.reply.verbatim(ClusterNode(call).line()); }
void cluster_myid(Call& call) { call.reply.bulk(ClusterNode(call).id()); }
void cluster_myshardid(Call& call) { call.reply.bulk(as_text(sha1_hex(ClusterNode(call).id()))); }
void cluster_links(Call& call) { call.reply.array(0); }
void cluster_keyslot(Call& call) { call.reply.integer(slot_of_key(call.args.text())); }

void read_own_node_id(Call& call) {
  const auto id = call.args.text();
  if (id != ClusterNode(call).id()) fail(fmt::format("ERR Unknown node {}", id));
}

void cluster_replicas(Call& call) {
  read_own_node_id(call);
  call.reply.array(0);
}

void cluster_count_failure_reports(Call& call) {
  read_own_node_id(call);
  call.reply.integer(0);
}

void cluster_countkeysinslot(Call& call) {
  const int64_t slot = call.args.integer();
  if (slot < 0 || slot >= slot_count) fail("ERR Invalid slot");
  call.reply.integer(call.engine.feature<SlotOwner>().count_keys_in(slot));
}

void cluster_getkeysinslot(Call& call) {
  const int64_t slot = call.args.integer();
  const int64_t most = call.args.integer();
  if (slot < 0 || slot >= slot_count || most < 0) fail("ERR Invalid slot or number of keys");
  size_t left = std::min<size_t>(call.engine.feature<SlotOwner>().count_keys_in(slot), most);
  call.reply.array(left);
  call.db.keys().for_each([&](const Entry& entry) {
    if (left > 0 && slot_of_key(entry.key()) == slot) {
      call.reply.bulk(entry.key());
      --left;
    }
    return left > 0;
  });
}

template <bool reads>
void read_from_replicas(Call& call) {
  call.client.reads_from_replica = reads;
  call.reply.ok();
}

/// It lets a client into a slot that is being imported, and none ever is.
void accept_asking(Call& call) { call.reply.ok(); }

}  // namespace

void add_cluster_commands(CommandTable& table) {
  using namespace flag;
  table.add_setup([](Engine& engine) {
    if (engine.settings().cluster_enabled) engine.feature<SlotOwner>();
  });
  // clang-format off
  table.add(Group::cluster, {
    {.name = "cluster|info", .run = in_cluster<cluster_info>, .arity = 2, .flags = stale,
     .summary = "Report the cluster's state."},
    {.name = "cluster|slots", .run = in_cluster<cluster_slots>, .arity = 2, .flags = anytime,
     .summary = "Give the address that serves each range of slots."},
    {.name = "cluster|shards", .run = in_cluster<cluster_shards>, .arity = 2, .flags = anytime,
     .summary = "Give each shard's slots and nodes."},
    {.name = "cluster|nodes", .run = in_cluster<cluster_nodes>, .arity = 2, .flags = stale,
     .summary = "Give a line for each node."},
    {.name = "cluster|myid", .run = in_cluster<cluster_myid>, .arity = 2, .flags = stale,
     .summary = "Give this node's id."},
    {.name = "cluster|myshardid", .run = in_cluster<cluster_myshardid>, .arity = 2, .flags = stale,
     .summary = "Give the id of this node's shard."},
    {.name = "cluster|links", .run = in_cluster<cluster_links>, .arity = 2, .flags = stale,
     .summary = "List the connections to other nodes, of which there are none."},
    {.name = "cluster|keyslot", .run = in_cluster<cluster_keyslot>, .arity = 3, .flags = stale, .syntax = "key",
     .summary = "Give the slot that a key belongs to."},
    {.name = "cluster|countkeysinslot", .run = in_cluster<cluster_countkeysinslot>, .arity = 3, .flags = stale,
     .syntax = "slot", .summary = "Count a slot's keys."},
    {.name = "cluster|getkeysinslot", .run = in_cluster<cluster_getkeysinslot>, .arity = 4, .flags = stale,
     .syntax = "slot count", .summary = "Give some of a slot's keys."},
    {.name = "cluster|replicas", .run = in_cluster<cluster_replicas>, .arity = 3, .flags = admin | stale,
     .syntax = "node-id", .summary = "List a node's replicas, of which there are none."},
    {.name = "cluster|slaves", .run = in_cluster<cluster_replicas>, .arity = 3, .flags = admin | stale,
     .syntax = "node-id", .summary = "The older name of CLUSTER REPLICAS."},
    {.name = "cluster|count-failure-reports", .run = in_cluster<cluster_count_failure_reports>, .arity = 3,
     .flags = admin | stale, .syntax = "node-id", .summary = "Count the nodes that think this one has failed."},
    {.name = "readonly", .run = in_cluster<read_from_replicas<true>>, .arity = 1, .flags = anytime | fast,
     .summary = "Say that this connection would read from a replica.", .categories = category::connection},
    {.name = "readwrite", .run = in_cluster<read_from_replicas<false>>, .arity = 1, .flags = anytime | fast,
     .summary = "Undo READONLY.", .categories = category::connection},
    {.name = "asking", .run = in_cluster<accept_asking>, .arity = 1, .flags = fast,
     .summary = "Say that the next command follows an ASK redirection.", .categories = category::connection},
  });
  // clang-format on
  add_cluster_change_commands(table);
}

}  // namespace trawl
