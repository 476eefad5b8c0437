#pragma once

#include <string>

#include "engine/call.h"

namespace trawl {

/// The one node of the cluster, as it appears to the client that is asking.
class ClusterNode {
 public:
  explicit ClusterNode(const Call& call);

  const std::string& id() const { return id_; }

  // The replies of CLUSTER SLOTS, SHARDS and NODES.
  void write_slots(Reply& reply) const;
  void write_shards(Reply& reply, int64_t replication_offset) const;
  std::string line() const;

 private:
  std::string_view endpoint() const;

  const Settings& settings_;
  const std::string& id_;
  std::string ip_;
  int64_t port_;
  bool is_tls_;
};

}  // namespace trawl
