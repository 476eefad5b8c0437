#include <fmt/core.h>

#include "features/cluster/slot_owner.h"
#include "features/cluster/test_cluster.h"
#include "features/cluster/view.h"
#include "features/controls/control_flags.h"

namespace trawl {
namespace {

int read_node(Call& call) { return static_cast<int>(ClusterView(call).index_of(call.args.text())); }

void move_slot(Call& call, TestCluster& cluster) {
  if (call.args.left() != 3) expect_arguments(call, 2);
  const int slot = read_slot_number(call.args);
  const int node = read_node(call);
  const bool is_halfway = call.args.take("halfway");
  call.args.end();
  const ClusterLayout& layout = cluster.layout();
  if (!layout.is_primary(node)) fail("ERR Target node is not a master");
  const int shard = layout.shard_of(node);
  if (is_halfway && layout.owner_of(slot) == shard) {
    fail(fmt::format("ERR That node already has slot {}", slot));
  }
  is_halfway ? cluster.move_halfway(slot, shard) : cluster.move(slot, shard);
  call.reply.ok();
}

void fail_over_node(Call& call, TestCluster& cluster) {
  expect_arguments(call, 1);
  const int node = read_node(call);
  const ClusterLayout& layout = cluster.layout();
  const std::vector<int> replicas = layout.replicas_of(layout.shard_of(node));
  if (replicas.empty()) fail("ERR That node has no replica. See the cluster-replicas setting.");
  cluster.promote(layout.is_primary(node) ? replicas.front() : node);
  call.reply.ok();
}

void list_nodes(Call& call, const TestCluster& cluster) {
  expect_arguments(call, 0);
  const ClusterLayout& layout = cluster.layout();
  const Engine& listening = call.engine.own_port != 0 ? call.engine : call.engine.host().main_engine();
  call.reply.array(layout.node_count());
  for (int node = 0; node < layout.node_count(); ++node) {
    call.reply.array(3);
    call.reply.bulk(cluster.id_of(node));
    call.reply.integer(port_of_node(listening, node));
    call.reply.bulk(layout.is_primary(node) ? "" : cluster.id_of(layout.primary_of(layout.shard_of(node))));
  }
}

void trawl_cluster(Call& call) {
  enum Verb { move, failover, nodes };
  const size_t verb = read_control_verb(call, {"move", "failover", "nodes"});
  TestCluster* cluster = test_cluster_of(call.engine);
  if (cluster == nullptr) {
    fail("ERR This server is not a cluster of several nodes. See the cluster-nodes setting.");
  }
  switch (verb) {
    case move: return move_slot(call, *cluster);
    case failover: return fail_over_node(call, *cluster);
    default: return list_nodes(call, *cluster);
  }
}

Rights cluster_control_rights(Arguments request) {
  if (has_control_verb(request, "move")) return {{"cluster|setslot"}};
  return {{has_control_verb(request, "failover") ? "cluster|failover" : "cluster|nodes"}};
}

}  // namespace

void add_test_cluster_commands(CommandTable& table) {
  // clang-format off
  table.add(server_group, {
    {.name = "trawl|cluster", .run = trawl_cluster, .arity = -3, .flags = control_flags,
     .syntax = "<MOVE slot node-id [HALFWAY] | FAILOVER node-id | NODES>",
     .summary = "Move a slot or promote a replica, in a cluster of several nodes.",
     .find_rights = cluster_control_rights},
  });
  // clang-format on
}

}  // namespace trawl
