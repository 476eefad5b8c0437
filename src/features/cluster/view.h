#pragma once

#include <optional>
#include <string>
#include <vector>

#include "engine/call.h"
#include "features/cluster/addresses.h"
#include "features/cluster/node_config.h"

namespace trawl {

class TestCluster;

/// Of the node that the client is at, in cluster mode.
std::string own_node_id(const Call& call);
std::string own_shard_id(const Call& call);

/// The cluster, of one node or of several, as it appears to the client that is asking.
class ClusterView {
 public:
  struct Node {
    std::string id;
    int64_t port = 0;
    size_t shard = 0;
  };

  struct Shard {
    int64_t epoch = 0;
    std::vector<SlotRange> slots{};

    /// Indexes of nodes, with the primary's first.
    std::vector<size_t> nodes{};
  };

  /// Fails the command outside cluster mode.
  explicit ClusterView(const Call& call);

  const Node& own_node() const { return nodes_[own_]; }
  const Shard& own_shard() const { return shards_[own_node().shard]; }
  bool is_at(std::string_view ip, int64_t port) const {
    return ip == addresses_.ip() && port == own_node().port;
  }

  /// Fails the command if no node has that id.
  size_t index_of(std::string_view id) const;

  // The replies of CLUSTER INFO, SLOTS, SHARDS, NODES and REPLICAS.
  std::string info(bool is_up) const;
  void write_slots(Reply& reply) const;
  void write_shards(Reply& reply, int64_t replication_offset) const;
  std::string lines() const;
  void write_replicas(Reply& reply, size_t primary) const;

 private:
  void add_nodes_of(const TestCluster& cluster, const Client& client);
  void write_address(Reply& reply, const Node& node) const;
  std::string line(size_t index) const;

  NodeAddresses addresses_;
  std::vector<Node> nodes_;
  std::vector<Shard> shards_;
  size_t own_ = 0;
  int64_t epoch_ = 0;

  /// The slots that are halfway from or to this node, as its line ends.
  std::string moves_;
};

}  // namespace trawl
