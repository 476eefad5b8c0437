#pragma once

#include <string>

#include "engine/call.h"
#include "features/cluster/node_config.h"

namespace trawl {

/// The one node of the cluster, as it appears to the client that is asking.
class ClusterNode {
 public:
  explicit ClusterNode(const Call& call);

  const std::string& id() const { return config_.id; }
  bool is_at(std::string_view ip, int64_t port) const { return ip == ip_ && port == port_; }

  // The replies of CLUSTER SLOTS, SHARDS and NODES.
  void write_slots(Reply& reply) const;
  void write_shards(Reply& reply, int64_t replication_offset) const;
  std::string line() const;

 private:
  void write_address(Reply& reply) const;
  std::string_view endpoint() const;

  const Settings& settings_;
  const NodeConfig& config_;
  std::string ip_;
  int64_t port_;
  bool is_tls_;
};

}  // namespace trawl
