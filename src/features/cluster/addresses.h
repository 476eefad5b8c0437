#pragma once

#include <string>
#include <string_view>

#include "engine/engine.h"

namespace trawl {

/// Where one client is told that the cluster's nodes are. Unless settings say otherwise, that is where it has
/// found the server.
class NodeAddresses {
 public:
  explicit NodeAddresses(const Client& client);

  const std::string& ip() const { return ip_; }
  const std::string& hostname() const { return settings_.cluster_announce_hostname; }
  EndpointType preferred() const { return settings_.cluster_preferred_endpoint_type; }
  bool is_tls() const { return is_tls_; }

  /// What to connect to. Empty means the host that the client knows already.
  std::string_view endpoint() const;
  int64_t port_of(int node) const;

 private:
  const Client& client_;
  const Settings& settings_;
  std::string ip_;
  bool is_tls_;
};

/// The client whose connection a command came by: a script's caller, or this one.
inline const Client& connection_of(const Client& client) {
  return client.caller != nullptr ? *client.caller : client;
}

}  // namespace trawl
