#include "features/cluster/test_cluster.h"

#include <fmt/core.h>

#include <algorithm>

#include "base/sha1.h"
#include "config/error.h"
#include "config/values.h"
#include "engine/info.h"
#include "features/blocking/blocking.h"
#include "features/cluster/addresses.h"
#include "features/pubsub/pubsub.h"
#include "features/replication/replication.h"

namespace trawl {
namespace {

ClusterLayout first_layout(const Settings& settings) {
  return {static_cast<int>(settings.cluster_nodes), static_cast<int>(settings.cluster_replicas)};
}

std::string id_for_node(const std::string& first_id, int node) {
  return node == 0 ? first_id : std::string(as_text(sha1_hex(fmt::format("{} {}", first_id, node))));
}

/// Zero if it is taken.
int try_to_open_port(Engine& engine, int port) try {
  return port <= UINT16_MAX ? engine.host().open_port(engine, port) : 0;
} catch (const CommandError&) {
  return 0;
}

}  // namespace

TestCluster::TestCluster(Engine& engine)
    : Feature(engine), layout_(first_layout(engine.settings())), first_id_(engine.host().facts().run_id) {
  engine.nodes = this;
  listen(Hook::admit);
}

void TestCluster::start() {
  check_settings();
  open_ports(engine().settings().port != auto_port);
  std::string ports;
  for (int node = 0; node < layout_.node_count(); ++node) {
    append_word(ports, std::to_string(port_of_node(engine(), node)));
  }
  engine().host().log(LogLevel::notice, fmt::format("The cluster's nodes are on ports {}", ports));
}

void TestCluster::settings_changed(const Settings& /*previous*/) {
  if (!engine().is_sandbox()) check_settings();
}

void TestCluster::check_settings() const {
  const Settings& settings = engine().settings();
  const int count = layout_.node_count();
  if (settings.port == 0 || settings.tls_port != 0) {
    throw ConfigError("a cluster of several nodes needs a port, and can't have a tls-port");
  }
  const auto listed = std::ssize(split_at_spaces(settings.cluster_announce_ports));
  if (listed != 0 && listed != count) {
    throw ConfigError(fmt::format("cluster-announce-ports needs a port for each of the {} nodes", count));
  }
  if (std::max(settings.cluster_announce_port, settings.cluster_announce_client_port) + count - 1 >
      UINT16_MAX) {
    throw ConfigError(fmt::format("the announced port leaves no room for those of {} nodes", count));
  }
}

void TestCluster::open_ports(bool follow_first) {
  if (!later_ports_.empty()) return;
  std::vector<int> ports(layout_.node_count() - 1);
  try {
    // The free ports come last, so that none of them is one that a later node should have had.
    for (int index = 0; follow_first && index < std::ssize(ports); ++index) {
      ports[index] = try_to_open_port(engine(), port_of_node(engine(), 0) + 1 + index);
    }
    for (int& port : ports) {
      if (port == 0) port = engine().host().open_port(engine(), 0);
    }
  } catch (...) {
    for (const int port : ports) {
      if (port != 0) engine().host().close_port(port);
    }
    throw;
  }
  later_ports_ = std::move(ports);
}

std::string TestCluster::id_of(int node) const { return id_for_node(first_id_, node); }

int TestCluster::node_of(const Client& client) const {
  const Client& connection = connection_of(client);
  // A client that has entered a sandbox by AUTH is at the node of the server's port that it came in by.
  const std::vector<int>& ports =
      connection.is_confined() ? later_ports_ : test_cluster_of(engine().host().main_engine())->later_ports_;
  const auto found = std::ranges::find(ports, connection.peer.engine_port);
  return found != ports.end() ? static_cast<int>(found - ports.begin()) + 1 : 0;
}

NodeMap::Role TestCluster::role_at(const Client& client) const {
  const NodeAddresses addresses(client);
  const auto address_of = [&](int node) { return HostAndPort{addresses.ip(), addresses.port_of(node)}; };
  const int shard = shard_at(client);
  Role role;
  if (layout_.is_primary(node_of(client))) {
    for (const int replica : layout_.replicas_of(shard)) role.replicas.push_back(address_of(replica));
  } else {
    role.primary = address_of(layout_.primary_of(shard));
  }
  return role;
}

bool TestCluster::holds(const Client& client, std::string_view key) const {
  return layout_.holder_of(slot_of_key(key), key) == shard_at(client);
}

void TestCluster::move_halfway(int slot, int shard) {
  if (const ClusterLayout::Move* begun = layout_.move_of(slot)) {
    if (begun->target == shard) return;
    fail(fmt::format("ERR Slot {} is halfway to another node. Finish that move first.", slot));
  }
  ClusterLayout::Move move{shard};
  if (const SlotKeys* keys = engine().store().database(0).keys_in_slot(slot)) {
    keys->for_each([&](const Entry& entry) { move.keys_left.emplace(entry.key()); });
  }
  layout_.begin_move(slot, std::move(move));
}

void TestCluster::move(int slot, int shard) {
  layout_.assign(slot, shard);
  send_clients_on();
}

void TestCluster::promote(int node) {
  const int demoted = layout_.primary_of(layout_.shard_of(node));
  layout_.promote(node);
  send_clients_on(demoted);
}

void TestCluster::reset() {
  layout_ = first_layout(engine().settings());
  send_clients_on();
}

/// Tells the clients that wait at a node for a slot which it no longer serves. As in Redis, a primary that
/// has stepped down ends its shard subscriptions too.
void TestCluster::send_clients_on(std::optional<int> demoted) {
  for (Client* client : engine().clients()) {
    const int node = node_of(*client);
    const int shard = layout_.shard_of(node);
    const auto is_served = [&](int slot) {
      const ClusterLayout::Move* move = layout_.move_of(slot);
      return layout_.owner_of(slot) == shard || (move != nullptr && move->target == shard);
    };
    const Visit* visit = client->find_state<Visit>();
    if (client->blocked && visit != nullptr && visit->slot) {
      const int slot = *visit->slot;
      if (!is_served(slot) || node == demoted || !(layout_.is_primary(node) || visit->only_reads)) {
        engine().feature<Blocking>().unblock(*client,
                                             redirection("MOVED", *client, slot, layout_.owner_of(slot)));
      }
    }
    if (!client->is_subscriber) continue;
    auto& pubsub = engine().feature<PubSub>();
    for (const std::string& channel : pubsub.subscriptions(*client, TopicKind::shard_channel)) {
      if (is_served(slot_of_key(channel)) && node != demoted) continue;
      pubsub.unsubscribe(*client, TopicKind::shard_channel, channel);
      client->deliver([&](Reply& reply) {
        reply.push(3);
        reply.bulk("sunsubscribe");
        reply.bulk(channel);
        reply.integer(PubSub::subscription_count(*client, TopicKind::shard_channel));
      });
    }
  }
}

int port_of_node(const Engine& engine, int node) {
  if (node > 0) return test_cluster_of(engine)->later_port(node);
  return engine.is_sandbox() ? engine.own_port : engine.host().facts().port;
}

void describe_node(const Call& call, Info& info) {
  constexpr std::string_view section = "replication";
  const TestCluster& cluster = *test_cluster_of(call.engine);
  const int node = cluster.node_of(call.client);
  const bool has_own_ports = connection_of(call.client).is_confined();
  const int own_port = port_of_node(has_own_ports ? call.engine : call.engine.host().main_engine(), node);
  info.replace("server", "tcp_port", std::to_string(own_port));
  info.replace("server", "run_id", id_for_node(call.engine.run_id, node));
  if (cluster.layout().node_count() == cluster.layout().shard_count()) return;

  const NodeMap::Role role = cluster.role_at(call.client);
  const int64_t offset = call.engine.feature<Replication>().history().offset();
  const auto replace = [&](std::string_view name, const auto& value) {
    info.replace(section, name, fmt::format("{}", value));
  };
  replace("connected_slaves", role.replicas.size());
  for (size_t index = 0; index < role.replicas.size(); ++index) {
    const auto& [host, port] = role.replicas[index];
    replace(fmt::format("slave{}", index),
            fmt::format("ip={},port={},state=online,offset={},lag=0", host, port, offset));
  }
  if (!role.primary) return;
  replace("role", "slave");
  replace("master_host", role.primary->host);
  replace("master_port", role.primary->port);
  replace("master_link_status", "up");
  replace("master_last_io_seconds_ago", 0);
  replace("master_sync_in_progress", 0);
  replace("slave_repl_offset", offset);
  replace("slave_read_only", 1);
}

}  // namespace trawl
