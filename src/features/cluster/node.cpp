#include "features/cluster/node.h"

#include <fmt/core.h>

#include "features/cluster/slot_owner.h"

namespace trawl {

/// Unless told otherwise, the node is where this client has found it.
ClusterNode::ClusterNode(const Call& call)
    : settings_(call.engine.host().main_engine().settings()), config_(slot_owner(call).config()) {
  const Peer& peer = call.client.principal().peer;
  const ProcessFacts& facts = call.engine.host().facts();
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
      (has_address ? peer.local_address.ends_with(fmt::format(":{}", facts.tls_port)) : facts.port == 0);
  const int64_t announced = is_tls_ ? settings_.cluster_announce_tls_port : settings_.cluster_announce_port;
  port_ = announced != 0 ? announced : is_tls_ ? facts.tls_port : facts.port;
  const int64_t port_for_clients =
      is_tls_ ? settings_.cluster_announce_client_tls_port : settings_.cluster_announce_client_port;
  if (port_for_clients != 0) port_ = port_for_clients;
}

void ClusterNode::write_slots(Reply& reply) const {
  const auto ranges = config_.ranges();
  reply.array(ranges.size());
  for (const SlotRange range : ranges) {
    reply.array(3);
    reply.integer(range.first);
    reply.integer(range.last);
    write_address(reply);
  }
}

void ClusterNode::write_address(Reply& reply) const {
  const EndpointType preferred = settings_.cluster_preferred_endpoint_type;
  reply.array(4);
  preferred == EndpointType::unknown ? reply.null() : reply.bulk(endpoint());
  reply.integer(port_);
  reply.bulk(id());

  const bool adds_ip = preferred != EndpointType::ip;
  const bool adds_name = preferred != EndpointType::hostname && !settings_.cluster_announce_hostname.empty();
  reply.map(size_t{adds_ip} + size_t{adds_name});
  if (adds_ip) {
    reply.bulk("ip");
    reply.bulk(ip_);
  }
  if (adds_name) {
    reply.bulk("hostname");
    reply.bulk(settings_.cluster_announce_hostname);
  }
}

void ClusterNode::write_shards(Reply& reply, int64_t replication_offset) const {
  const std::string& name = settings_.cluster_announce_hostname;
  reply.array(1);
  reply.map(2);
  reply.bulk("slots");
  const auto ranges = config_.ranges();
  reply.array(2 * ranges.size());
  for (const SlotRange range : ranges) {
    reply.integer(range.first);
    reply.integer(range.last);
  }
  reply.bulk("nodes");
  reply.array(1);
  reply.map(name.empty() ? 7 : 8);
  reply.field("id", id());
  reply.field(is_tls_ ? "tls-port" : "port", port_);
  reply.field("ip", ip_);
  reply.field("endpoint", endpoint());
  if (!name.empty()) reply.field("hostname", name);
  reply.field("role", "master");
  reply.field("replication-offset", replication_offset);
  reply.field("health", "online");
}

std::string ClusterNode::line() const {
  return config_.line(fmt::format("{}:{}", ip_, port_), settings_.cluster_announce_hostname);
}

std::string_view ClusterNode::endpoint() const {
  const std::string& name = settings_.cluster_announce_hostname;
  switch (settings_.cluster_preferred_endpoint_type) {
    case EndpointType::ip: return ip_;
    case EndpointType::hostname: return name.empty() ? std::string_view("?") : name;
    case EndpointType::unknown: break;
  }
  return "";
}

}  // namespace trawl
