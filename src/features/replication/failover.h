#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "config/settings.h"
#include "engine/feature.h"

namespace trawl {

class Replica;
class Replication;

/// FAILOVER: a primary holds its clients' writes until a replica has caught up, and then changes places with
/// it.
class Failover {
 public:
  struct Plan {
    /// Without one, whichever replica catches up first.
    std::optional<HostAndPort> target;
    std::optional<int64_t> timeout_ms;

    /// At the timeout, go ahead rather than give up.
    bool force = false;
  };

  Failover(Engine& engine, Replication& replication) : engine_(engine), replication_(replication) {}

  bool is_under_way() const { return state_ != State::none; }

  /// As INFO gives it.
  std::string_view state_name() const;

  /// Fails the command if it can't be done now.
  void begin(Plan plan);

  /// This server is the primary again, whatever the target has done meanwhile.
  void abort(std::string_view cause);

  /// While it is under way: whether the command must wait for the end.
  bool holds(const Call& call);

  Delay maintain();

 private:
  enum class State : uint8_t { none, awaits_replica, hands_over };

  bool is_candidate(const Replica& replica) const;
  Delay await_replica();
  void hand_over(const HostAndPort& target);
  void end();

  Engine& engine_;
  Replication& replication_;
  State state_ = State::none;
  Plan plan_;
  int64_t started_ms_ = 0;

  /// Client ids, in order of arrival.
  std::vector<uint64_t> held_;
};

}  // namespace trawl
