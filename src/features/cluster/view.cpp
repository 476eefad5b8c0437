#include "features/cluster/view.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "base/sha1.h"
#include "features/cluster/slot_owner.h"
#include "features/cluster/test_cluster.h"

namespace trawl {

std::string own_node_id(const Call& call) {
  const TestCluster* cluster = test_cluster_of(call.engine);
  return cluster != nullptr ? cluster->id_of(cluster->node_of(call.client)) : slot_owner(call).config().id;
}

std::string own_shard_id(const Call& call) {
  const TestCluster* cluster = test_cluster_of(call.engine);
  const std::string first_node_id =
      cluster != nullptr ? cluster->id_of(cluster->shard_at(call.client)) : slot_owner(call).config().id;
  return std::string(as_text(sha1_hex(first_node_id)));
}

ClusterView::ClusterView(const Call& call) : addresses_(call.client) {
  const NodeConfig& config = slot_owner(call).config();
  if (const TestCluster* cluster = test_cluster_of(call.engine)) {
    add_nodes_of(*cluster, call.client);
    return;
  }
  nodes_.push_back({config.id, addresses_.port_of(0)});
  shards_.push_back({config.epoch, config.ranges(), {0}});
  epoch_ = config.epoch;
}

void ClusterView::add_nodes_of(const TestCluster& cluster, const Client& client) {
  const ClusterLayout& layout = cluster.layout();
  const int own = cluster.node_of(client);
  own_ = own;
  epoch_ = layout.epoch();
  for (int node = 0; node < layout.node_count(); ++node) {
    nodes_.push_back(
        {cluster.id_of(node), addresses_.port_of(node), static_cast<size_t>(layout.shard_of(node))});
  }
  auto ranges = layout.ranges();
  for (int shard = 0; shard < layout.shard_count(); ++shard) {
    Shard& added = shards_.emplace_back(Shard{layout.epoch_of(shard), std::move(ranges[shard])});
    added.nodes.push_back(layout.primary_of(shard));
    for (const int replica : layout.replicas_of(shard)) added.nodes.push_back(replica);
  }
  for (const auto& [slot, move] : layout.moves()) {
    const int source = layout.primary_of(layout.owner_of(slot));
    const int target = layout.primary_of(move.target);
    if (own == source) moves_ += fmt::format(" [{}->-{}]", slot, cluster.id_of(target));
    if (own == target) moves_ += fmt::format(" [{}-<-{}]", slot, cluster.id_of(source));
  }
}

size_t ClusterView::index_of(std::string_view id) const {
  const auto found = std::ranges::find(nodes_, id, &Node::id);
  if (found == nodes_.end()) fail(fmt::format("ERR Unknown node {}", id));
  return found - nodes_.begin();
}

std::string ClusterView::info(bool is_up) const {
  int slots = 0;
  int serving_shards = 0;
  for (const Shard& shard : shards_) {
    for (const SlotRange range : shard.slots) slots += range.last - range.first + 1;
    serving_shards += shard.slots.empty() ? 0 : 1;
  }
  return fmt::format(
      "cluster_state:{1}\r\ncluster_slots_assigned:{0}\r\ncluster_slots_ok:{0}\r\ncluster_slots_pfail:0\r\n"
      "cluster_slots_fail:0\r\ncluster_known_nodes:{2}\r\ncluster_size:{3}\r\ncluster_current_epoch:{4}\r\n"
      "cluster_my_epoch:{5}\r\ncluster_stats_messages_sent:0\r\ncluster_stats_messages_received:0\r\n"
      "total_cluster_links_buffer_limit_exceeded:0\r\n",
      slots, is_up ? "ok" : "fail", nodes_.size(), serving_shards, epoch_, own_shard().epoch);
}

void ClusterView::write_slots(Reply& reply) const {
  std::map<int, std::pair<int, const Shard*>> by_first_slot;
  for (const Shard& shard : shards_) {
    for (const SlotRange range : shard.slots) by_first_slot[range.first] = {range.last, &shard};
  }
  reply.array(by_first_slot.size());
  for (const auto& [first, rest] : by_first_slot) {
    const auto [last, shard] = rest;
    reply.array(2 + shard->nodes.size());
    reply.integer(first);
    reply.integer(last);
    for (const size_t node : shard->nodes) write_address(reply, nodes_[node]);
  }
}

void ClusterView::write_address(Reply& reply, const Node& node) const {
  const EndpointType preferred = addresses_.preferred();
  reply.array(4);
  preferred == EndpointType::unknown ? reply.null() : reply.bulk(addresses_.endpoint());
  reply.integer(node.port);
  reply.bulk(node.id);

  const bool adds_ip = preferred != EndpointType::ip;
  const bool adds_name = preferred != EndpointType::hostname && !addresses_.hostname().empty();
  reply.map(size_t{adds_ip} + size_t{adds_name});
  if (adds_ip) reply.field("ip", addresses_.ip());
  if (adds_name) reply.field("hostname", addresses_.hostname());
}

void ClusterView::write_shards(Reply& reply, int64_t replication_offset) const {
  const std::string& name = addresses_.hostname();
  reply.array(shards_.size());
  for (const Shard& shard : shards_) {
    reply.map(2);
    reply.bulk("slots");
    reply.array(2 * shard.slots.size());
    for (const SlotRange range : shard.slots) {
      reply.integer(range.first);
      reply.integer(range.last);
    }
    reply.bulk("nodes");
    reply.array(shard.nodes.size());
    for (const size_t index : shard.nodes) {
      reply.map(name.empty() ? 7 : 8);
      reply.field("id", nodes_[index].id);
      reply.field(addresses_.is_tls() ? "tls-port" : "port", nodes_[index].port);
      reply.field("ip", addresses_.ip());
      reply.field("endpoint", addresses_.endpoint());
      if (!name.empty()) reply.field("hostname", name);
      reply.field("role", index == shard.nodes.front() ? "master" : "replica");
      reply.field("replication-offset", replication_offset);
      reply.field("health", "online");
    }
  }
}

std::string ClusterView::lines() const {
  std::string text;
  for (size_t index = 0; index < nodes_.size(); ++index) text += line(index) + "\n";
  return text;
}

void ClusterView::write_replicas(Reply& reply, size_t primary) const {
  const std::vector<size_t>& members = shards_[nodes_[primary].shard].nodes;
  if (primary != members.front()) fail("ERR The specified node is not a master");
  reply.array(members.size() - 1);
  for (const size_t index : members) {
    if (index != primary) reply.bulk(line(index));
  }
}

/// There is no bus, so its port is zero.
std::string ClusterView::line(size_t index) const {
  const Node& node = nodes_[index];
  const Shard& shard = shards_[node.shard];
  const bool is_primary = index == shard.nodes.front();
  const std::string& name = addresses_.hostname();
  return fmt::format("{} {}:{}@0{}{} {}{} 0 0 {} connected{}{}", node.id, addresses_.ip(), node.port,
                     name.empty() ? "" : ",", name, index == own_ ? "myself," : "",
                     is_primary ? "master -" : "slave " + nodes_[shard.nodes.front()].id, shard.epoch,
                     is_primary ? list_slot_ranges(shard.slots) : "", index == own_ ? moves_ : "");
}

}  // namespace trawl
