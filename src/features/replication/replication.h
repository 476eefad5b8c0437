#pragma once

#include "engine/effects.h"
#include "engine/feature.h"
#include "features/replication/failover.h"
#include "features/replication/own_expiries.h"
#include "features/replication/primary_link.h"
#include "features/replication/replicas.h"
#include "features/replication/write_waits.h"

namespace trawl {

/// An engine's role, which follows the `replicaof` setting, and what that role allows its clients.
/// It goes by the system's time, whatever a test does to the engine's clock.
class Replication final : public Feature {
 public:
  explicit Replication(Engine& engine);

  bool is_replica() const { return link_.primary().has_value(); }
  const History& history() const { return history_; }
  const PrimaryLink& link() const { return link_; }
  Replicas& replicas() { return replicas_; }
  Failover& failover() { return failover_; }

  /// REPLICAOF.
  void set_primary(std::optional<HostAndPort> primary);

  /// REPLICAOF with the primary that it has. Returns whether the link had given up, and now starts over.
  bool retry_primary() { return link_.retry(); }

  /// PSYNC and SYNC. On a replica, the link must be up.
  void add_replica(Client& client, std::optional<Replicas::Place> place);

  /// REPLCONF ACK.
  void acknowledge(const Client& client, int64_t applied, std::optional<int64_t> synced);

  /// WAIT and WAITAOF.
  void wait(Call& call, WriteGoal goal, int64_t timeout_ms);

  /// DEBUG CHANGE-REPL-ID.
  void change_id() { history_.rename(); }

  Verdict admit(Call& call) override;
  void finished(Call& call) override;
  void key_event(const KeyEvent& event) override { own_expiries_.key_event(event); }
  void database_replaced(Database& db, const Database* incoming) override {
    own_expiries_.database_replaced(db, incoming);
  }
  void effects(const Effects& effects) override;
  void client_reset(Client& client) override { waits_.remove(client); }
  void client_left(Client& client) override;
  Delay maintain() override;
  void settings_changed(const Settings& previous) override;
  void describe(Info& info) override;
  void reset_stats() override;
  void start() override;
  void prepare_shutdown(const ShutdownOptions& options) override;

 private:
  friend Failover;

  // replication.cpp
  AuxFields aux_fields_for_snapshot();
  void resume_from(const AuxFields& aux_fields);
  void change_role();
  void subscribe();
  void send(Arguments request);
  Delay tend_stream();
  bool needs_replicas() const;
  int64_t good_replicas() const;

  // waiting.cpp
  void ask_for_acknowledgements();
  bool ask_those_behind();
  bool is_any_replica_behind() const;
  int64_t offset_to_reach() const;

  History history_;
  Replicas replicas_;
  PrimaryLink link_;
  WriteWaits waits_;
  OwnExpiries own_expiries_;
  Failover failover_;
  EffectEncoder encoder_{effect_target::replicas};
  Reply encoded_;
  Client* last_writer_ = nullptr;

  /// The end of the stream just before and just after the latest REPLCONF GETACK.
  int64_t asked_about_offset_ = -1;
  int64_t asked_at_offset_ = -1;

  Rate input_rate_;
  Rate output_rate_;
  int64_t pinged_ms_ = 0;
  int64_t had_replicas_ms_ = 0;
  bool started_ = false;
  bool lacks_replicas_ = false;
  bool is_leaving_ = false;
};

}  // namespace trawl
