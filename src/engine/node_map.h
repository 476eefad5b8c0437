#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "config/settings.h"

namespace trawl {

class Client;

/// How an engine that plays several nodes of a cluster divides its clients and keys among them. A client is
/// at the node whose port it came in by, and a script at its caller's.
class NodeMap {
 public:
  /// A node's place in its shard, with the addresses that the client is to be given.
  struct Role {
    std::optional<HostAndPort> primary;
    std::vector<HostAndPort> replicas;
  };

  virtual Role role_at(const Client& client) const = 0;
  virtual bool share_node(const Client& one, const Client& other) const = 0;

  /// Whether the key is, or would be made, at the client's node.
  virtual bool holds(const Client& client, std::string_view key) const = 0;

  /// The engine's first port has opened, so the other nodes need theirs: those that follow it if it was
  /// chosen, and else any. Fails the command if one can't be opened.
  virtual void open_ports(bool follow_first) = 0;

 protected:
  ~NodeMap() = default;
};

}  // namespace trawl
