#pragma once

#include <string>
#include <string_view>

#include "engine/argument_reader.h"
#include "engine/client.h"
#include "engine/feature.h"
#include "features/cluster/node_config.h"

namespace trawl {

/// Cluster mode: the engine owns every slot until told otherwise, and holds its clients to the rules of a
/// cluster.
class SlotOwner final : public Feature {
 public:
  /// Of a client that has sent READONLY.
  struct ReadsFromReplica : ClientState {};

  explicit SlotOwner(Engine& engine);

  const NodeConfig& config() const { return config_; }

  /// Fails the command, with nothing changed, if a file is kept and can't be written.
  void change(NodeConfig next);

  /// Writes the cluster-config-file, now and after each change from now on.
  void keep_file();

  /// The slots that a command has assigned. Those that the node merely started with can still be added, as a
  /// recipe for Redis does.
  ClusterSlots assigned() const { return assigned_ & config_.slots; }
  void assign(const ClusterSlots& slots);

  bool is_up() const;

  Verdict admit(Call& call) override;
  void client_reset(Client& client) override { client.drop_state<ReadsFromReplica>(); }
  void reset() override;
  void start() override;

 private:
  std::string_view refusal(const Call& call, const CommonSlot& slot, bool is_shared, Flags flags) const;
  void save(const NodeConfig& config) const;
  std::string path() const;

  NodeConfig config_;
  ClusterSlots assigned_;
  bool has_every_slot_ = true;
  bool keeps_file_ = false;
};

/// Fails the command outside cluster mode.
SlotOwner& slot_owner(const Call& call);

/// The same, and in a cluster of several nodes, which only TRAWL CLUSTER can change.
SlotOwner& lone_slot_owner(const Call& call);

/// Answers EXEC with an error about its keys, and ends the transaction.
Verdict refuse_transaction(Call& call, std::string_view error);

int read_slot_number(ArgumentReader& args);

/// For a subcommand of CLUSTER whose arguments have none of its forms.
[[noreturn]] void fail_cluster_syntax(const Call& call);

/// For a command, or an option, that a cluster can't have.
void refuse_in_cluster(const Call& call);

}  // namespace trawl
