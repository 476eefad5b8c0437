#include "engine/client_report.h"
#include "engine/slots.h"
#include "features/cluster/change_commands.h"
#include "features/cluster/node_keys.h"
#include "features/cluster/slot_owner.h"
#include "features/cluster/slot_stats.h"
#include "features/cluster/test_cluster.h"
#include "features/cluster/view.h"
#include "features/replication/replication.h"

namespace trawl {
namespace {

template <void (*handler)(Call&)>
void in_cluster(Call& call) {
  slot_owner(call);
  handler(call);
}

/// Valkey lets a cluster client's connection say these things to any server.
template <void (*handler)(Call&)>
void in_cluster_or_valkey(Call& call) {
  constexpr Difference needs_no_cluster{"9.0.0", Valkey::only};
  if (!call.does(needs_no_cluster)) slot_owner(call);
  handler(call);
}

void cluster_info(Call& call) { call.reply.verbatim(ClusterView(call).info(slot_owner(call).is_up())); }
void cluster_slots(Call& call) { ClusterView(call).write_slots(call.reply); }

void cluster_shards(Call& call) {
  ClusterView(call).write_shards(call.reply, call.engine.feature<Replication>().history().offset());
}

void cluster_nodes(Call& call) { call.reply.verbatim(ClusterView(call).lines()); }
void cluster_myid(Call& call) { call.reply.bulk(own_node_id(call)); }
void cluster_myshardid(Call& call) { call.reply.bulk(own_shard_id(call)); }
void cluster_links(Call& call) { call.reply.array(0); }
void cluster_keyslot(Call& call) { call.reply.integer(slot_of_key(call.args.text())); }

void cluster_replicas(Call& call) {
  const ClusterView view(call);
  view.write_replicas(call.reply, view.index_of(call.args.text()));
}

void cluster_count_failure_reports(Call& call) {
  ClusterView(call).index_of(call.args.text());
  call.reply.integer(0);
}

void cluster_countkeysinslot(Call& call) {
  const int64_t slot = call.args.integer();
  if (slot < 0 || slot >= slot_count) fail("ERR Invalid slot");
  call.reply.integer(count_node_keys_in(call, static_cast<int>(slot)));
}

void cluster_getkeysinslot(Call& call) {
  const int64_t slot = call.args.integer();
  const int64_t most = call.args.integer();
  if (slot < 0 || slot >= slot_count || most < 0) fail("ERR Invalid slot or number of keys");
  size_t left = std::min<size_t>(count_node_keys_in(call, static_cast<int>(slot)), most);
  call.reply.array(left);
  if (left == 0) return;
  for_each_node_key_in(call, static_cast<int>(slot), [&](const Entry& entry) {
    call.reply.bulk(entry.key());
    return --left > 0;
  });
}

template <bool reads>
void read_from_replicas(Call& call) {
  if constexpr (reads) {
    call.client.state<SlotOwner::ReadsFromReplica>();
  } else {
    call.client.drop_state<SlotOwner::ReadsFromReplica>();
  }
  call.reply.ok();
}

/// It lets a client into a slot that is being imported, which a lone node never does.
void accept_asking(Call& call) {
  if (TestCluster* cluster = test_cluster_of(call.engine)) cluster->accept_asking(call.client);
  call.reply.ok();
}

void report_cluster_client(const Client& client, ClientReport& report) {
  report.set_flag('r', client.find_state<SlotOwner::ReadsFromReplica>() != nullptr);
}

}  // namespace

void add_cluster(Catalog& catalog) {
  catalog.add_feature<SlotOwner>(Start::in_cluster_mode);
  catalog.add_feature<TestCluster>();
  catalog.add_feature<SlotStats>(Start::in_cluster_mode);
  catalog.client_describers.push_back(report_cluster_client);
  CommandTable& table = catalog.commands;
  using namespace flag;
  constexpr Revision while_loading{.change = {"8.4.0", Valkey::too}, .added = loading};
  constexpr Revision while_redis_loads{.change = {"8.4.0"}, .added = loading};
  // clang-format off
  table.add(cluster_group, {
    {.name = "cluster|info", .run = in_cluster<cluster_info>, .arity = 2, .flags = stale,
     .summary = "Report the cluster's state.", .since = "3.0.0",
     .revisions = {while_loading}},
    {.name = "cluster|slots", .run = in_cluster<cluster_slots>, .arity = 2, .flags = anytime,
     .summary = "Give the address that serves each range of slots.", .since = "3.0.0"},
    {.name = "cluster|shards", .run = in_cluster<cluster_shards>, .arity = 2, .flags = anytime,
     .summary = "Give each shard's slots and nodes.", .since = "7.0.0"},
    {.name = "cluster|nodes", .run = in_cluster<cluster_nodes>, .arity = 2, .flags = stale,
     .summary = "Give a line for each node.", .since = "3.0.0",
     .revisions = {while_loading}},
    {.name = "cluster|myid", .run = in_cluster<cluster_myid>, .arity = 2, .flags = stale,
     .summary = "Give this node's id.", .since = "3.0.0",
     .revisions = {while_loading}},
    {.name = "cluster|myshardid", .run = in_cluster<cluster_myshardid>, .arity = 2, .flags = stale,
     .summary = "Give the id of this node's shard.", .since = "7.2.0",
     .revisions = {while_loading}},
    {.name = "cluster|links", .run = in_cluster<cluster_links>, .arity = 2, .flags = stale,
     .summary = "List the connections to other nodes, of which there are none.", .since = "7.0.0",
     .revisions = {while_redis_loads}},
    {.name = "cluster|keyslot", .run = in_cluster_or_valkey<cluster_keyslot>, .arity = 3, .flags = stale,
     .syntax = "key", .summary = "Give the slot that a key belongs to.", .since = "3.0.0",
     .revisions = {while_redis_loads}},
    {.name = "cluster|countkeysinslot", .run = in_cluster<cluster_countkeysinslot>, .arity = 3, .flags = stale,
     .syntax = "slot", .summary = "Count a slot's keys.", .since = "3.0.0"},
    {.name = "cluster|getkeysinslot", .run = in_cluster<cluster_getkeysinslot>, .arity = 4, .flags = stale,
     .syntax = "slot count", .summary = "Give some of a slot's keys.", .since = "3.0.0"},
    {.name = "cluster|slot-stats", .run = cluster_slot_stats, .arity = -4, .flags = anytime,
     .syntax = "<SLOTSRANGE start-slot end-slot | ORDERBY metric [LIMIT limit] [ASC | DESC]>",
     .summary = "Give the number of keys in slots, and the work done for them.", .since = "8.2.0",
     .valkey = Valkey::too},
    {.name = "cluster|replicas", .run = in_cluster<cluster_replicas>, .arity = 3, .flags = admin | stale,
     .syntax = "node-id", .summary = "List a node's replicas.", .since = "5.0.0",
     .revisions = {while_redis_loads}},
    {.name = "cluster|slaves", .run = in_cluster<cluster_replicas>, .arity = 3, .flags = admin | stale,
     .syntax = "node-id", .summary = "The older name of CLUSTER REPLICAS.", .since = "3.0.0",
     .revisions = {while_redis_loads}},
    {.name = "cluster|count-failure-reports", .run = in_cluster<cluster_count_failure_reports>, .arity = 3,
     .flags = admin | stale,
     .syntax = "node-id", .summary = "Count the nodes that think this one has failed.", .since = "3.0.0",
     .revisions = {while_redis_loads}},
    {.name = "readonly", .run = in_cluster_or_valkey<read_from_replicas<true>>, .arity = 1, .flags = anytime | fast,
     .summary = "Say that this connection would read from a replica.", .since = "3.0.0",
     .categories = category::connection},
    {.name = "readwrite", .run = in_cluster_or_valkey<read_from_replicas<false>>, .arity = 1, .flags = anytime | fast,
     .summary = "Undo READONLY.", .since = "3.0.0", .categories = category::connection},
    {.name = "asking", .run = in_cluster<accept_asking>, .arity = 1, .flags = fast,
     .summary = "Say that the next command follows an ASK redirection.", .since = "3.0.0",
     .categories = category::connection},
  });
  // clang-format on
  add_cluster_change_commands(table);
  add_slot_migration_commands(table);
  add_test_cluster_commands(table);
}

}  // namespace trawl
