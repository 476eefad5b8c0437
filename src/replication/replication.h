#pragma once

#include <map>

#include "engine/effects.h"
#include "engine/feature.h"
#include "replication/primary_link.h"
#include "replication/replicas.h"

namespace trawl {

/// An engine's role, which follows the `replicaof` setting, and what that role allows its clients.
/// It goes by the system's time, whatever a test does to the engine's clock.
class Replication final : public Feature {
 public:
  static constexpr FeatureId id = FeatureId::replication;

  explicit Replication(Engine& engine);

  bool is_replica() const { return link_.primary().has_value(); }
  const History& history() const { return history_; }
  const PrimaryLink& link() const { return link_; }
  Replicas& replicas() { return replicas_; }

  /// REPLICAOF.
  void set_primary(std::optional<HostAndPort> primary);

  /// PSYNC and SYNC. On a replica, the link must be up.
  void add_replica(Client& client, std::optional<Replicas::Place> place);

  /// REPLCONF ACK.
  void acknowledge(const Client& client, int64_t applied, std::optional<int64_t> synced);

  /// WAIT: answers now, or blocks until this many replicas have the client's writes.
  void wait(Call& call, int64_t wanted, int64_t timeout_ms);

  Verdict admit(Call& call) override;
  void finished(Call& call) override;
  void effects(const Effects& effects) override;
  void client_reset(Client& client) override { waiters_.erase(&client); }
  void client_left(Client& client) override;
  Delay maintain() override;
  void settings_changed(const Settings& previous) override;
  void describe(Info& info) override;
  void reset_stats() override;
  void start() override;
  void prepare_shutdown(const ShutdownOptions& options) override;

 private:
  // replication.cpp
  void change_role();
  void subscribe();
  void send(Arguments request);
  Delay tend_stream();
  bool needs_replicas() const;
  int64_t good_replicas() const;

  // waiting.cpp
  void ask_for_acknowledgements();
  int64_t replicas_that_applied(int64_t offset) const;
  int64_t replicas_that_synced(int64_t offset) const;

  History history_;
  Replicas replicas_;
  PrimaryLink link_;
  EffectEncoder encoder_{effect_target::replicas};
  Reply encoded_;
  Client* last_writer_ = nullptr;
  std::map<Client*, int64_t> waiters_;  // How many replicas each wants.
  int64_t asked_at_offset_ = -1;
  int64_t pinged_ms_ = 0;
  int64_t had_replicas_ms_ = 0;
  bool started_ = false;
  bool lacks_replicas_ = false;
  bool is_leaving_ = false;
};

}  // namespace trawl
