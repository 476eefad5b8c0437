#pragma once

#include <map>

#include "engine/call.h"
#include "engine/client.h"
#include "features/replication/replicas.h"

namespace trawl {

/// For WAIT and WAITAOF: where a client's latest write ends in the replication stream.
struct LatestWrite : ClientState {
  int64_t offset = 0;
};

inline int64_t latest_write_of(const Client& client) {
  const auto* write = client.find_state<LatestWrite>();
  return write != nullptr ? write->offset : 0;
}

/// Where a client wants its writes to be.
struct WriteGoal {
  int64_t replicas = 0;

  /// WAITAOF: a replica counts only once its log is synced, and the reply tells of this server's log too.
  bool on_disk = false;
  bool in_own_log = false;
};

/// The clients in WAIT and WAITAOF.
class WriteWaits {
 public:
  WriteWaits(Engine& engine, const Replicas& replicas) : engine_(engine), replicas_(replicas) {}

  /// Answers now, or blocks the client until its writes are there.
  void start(Call& call, WriteGoal goal, int64_t timeout_ms);

  /// For when a replica or the log has come further.
  void answer_those_met();

  bool any_wants_disk() const;
  void remove(Client& client) { waiters_.erase(&client); }

 private:
  struct Waiter {
    const Command* command;
    WriteGoal goal;
  };

  int64_t count_replicas(const Client& client, WriteGoal goal) const;
  bool is_met(const Client& client, WriteGoal goal) const;
  bool lacks_log(WriteGoal goal) const;
  void report(const Client& client, WriteGoal goal, Reply& reply) const;

  Engine& engine_;
  const Replicas& replicas_;
  std::map<Client*, Waiter> waiters_;
};

}  // namespace trawl
