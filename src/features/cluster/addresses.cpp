#include "features/cluster/addresses.h"

#include <fmt/core.h>

#include "base/numbers.h"
#include "config/values.h"
#include "features/cluster/test_cluster.h"

namespace trawl {

NodeAddresses::NodeAddresses(const Client& client)
    : client_(connection_of(client)), settings_(client.engine->host().main_engine().settings()) {
  const Peer& peer = client_.peer;
  const ProcessFacts& facts = client_.engine->host().facts();
  const bool has_address = !peer.is_unix && !peer.local_address.empty();
  ip_ = !settings_.cluster_announce_ip.empty() ? settings_.cluster_announce_ip
        : has_address                          ? host_of(peer.local_address)
                                               : "127.0.0.1";
  const std::string& for_clients = peer.local_address.starts_with('[')
                                       ? settings_.cluster_announce_client_ipv6
                                       : settings_.cluster_announce_client_ipv4;
  if (!for_clients.empty()) ip_ = for_clients;
  is_tls_ =
      facts.tls_port != 0 &&
      (facts.port == 0 || (has_address && peer.local_address.ends_with(fmt::format(":{}", facts.tls_port))));
}

std::string_view NodeAddresses::endpoint() const {
  switch (preferred()) {
    case EndpointType::ip: return ip_;
    case EndpointType::hostname: return hostname().empty() ? std::string_view("?") : hostname();
    case EndpointType::unknown: break;
  }
  return "";
}

int64_t NodeAddresses::port_of(int node) const {
  Engine& engine = *client_.engine;
  // The settings speak of the server's ports, and a sandbox's own port must not lead out of the sandbox.
  if (client_.is_confined()) return port_of_node(engine, node);
  const int64_t for_clients =
      is_tls_ ? settings_.cluster_announce_client_tls_port : settings_.cluster_announce_client_port;
  if (for_clients != 0) return for_clients + node;
  if (const auto listed = split_at_spaces(settings_.cluster_announce_ports);
      node < std::ssize(listed) && !is_tls_) {
    return parse_integer(listed[node]).value_or(0);
  }
  const int64_t announced = is_tls_ ? settings_.cluster_announce_tls_port : settings_.cluster_announce_port;
  if (announced != 0) return announced + node;
  return is_tls_ ? engine.host().facts().tls_port : port_of_node(engine.host().main_engine(), node);
}

}  // namespace trawl
