#pragma once

#include <optional>
#include <string>
#include <vector>

#include "engine/call.h"
#include "engine/node_map.h"
#include "features/cluster/layout.h"

namespace trawl {

/// A cluster for tests: one engine and one keyspace, with a port for each node. A node answers for its slots
/// and redirects the rest. Moving a slot or failing over changes the table, and moves no data.
class TestCluster final : public Feature, public NodeMap {
 public:
  /// Whether the settings ask for more than one node. The feature is made only then.
  static bool is_wanted(const Settings& settings) {
    return settings.cluster_nodes > 1 || settings.cluster_replicas > 0;
  }

  explicit TestCluster(Engine& engine);
  ~TestCluster() override { engine().nodes = nullptr; }

  const ClusterLayout& layout() const { return layout_; }
  std::string id_of(int node) const;
  int node_of(const Client& client) const;
  int shard_at(const Client& client) const { return layout_.shard_of(node_of(client)); }

  /// The port of any node but the first. Zero in a sandbox that has no ports of its own.
  int later_port(int node) const { return later_ports_.empty() ? 0 : later_ports_[node - 1]; }

  /// Lets the client's next command, or transaction, into a slot that is halfway to its node.
  void accept_asking(Client& client);

  /// From now on, the slot's new keys are made at `shard`.
  void move_halfway(int slot, int shard);
  void move(int slot, int shard);

  /// A replica changes places with its primary.
  void promote(int node);

  Role role_at(const Client& client) const override;
  bool share_node(const Client& one, const Client& other) const override {
    return node_of(one) == node_of(other);
  }
  bool holds(const Client& client, std::string_view key) const override;
  void open_ports(bool follow_first) override;

  Verdict admit(Call& call) override;
  void client_reset(Client& client) override { client.drop_state<Visit>(); }
  void settings_changed(const Settings& previous) override;
  void reset() override;
  void start() override;

 private:
  /// What a node remembers of a connection.
  struct Visit : ClientState {
    /// The client's count of commands once its last ASKING had run.
    std::optional<uint64_t> asking_after;

    // Of its latest request, which may be blocked or running a script.
    bool has_asked = false;
    bool only_reads = false;
    std::optional<int> slot;
  };

  struct Demand;
  enum class Route : uint8_t { here, moved, ask, try_again, read_only };

  Route route(const Client& client, const Demand& demand);
  Route route_halfway(const Client& client, const Demand& demand, ClusterLayout::Move& move);
  void admit_from_script(const Call& call, const Demand& demand);
  std::string redirection(std::string_view kind, const Client& client, int slot, int shard) const;
  void send_clients_on(std::optional<int> demoted = std::nullopt);
  void check_settings() const;

  ClusterLayout layout_;
  std::string first_id_;
  std::vector<int> later_ports_;
};

/// Null unless the engine plays several nodes.
inline TestCluster* test_cluster_of(const Engine& engine) { return static_cast<TestCluster*>(engine.nodes); }

/// The port on which a node of this engine really listens.
int port_of_node(const Engine& engine, int node);

/// Sets the fields of INFO that differ from node to node, but for the keyspace's.
void describe_node(const Call& call, Info& info);

/// TRAWL CLUSTER.
void add_test_cluster_commands(CommandTable& table);

}  // namespace trawl
