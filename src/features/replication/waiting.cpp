// The part of Replication that waits for replicas: for a client, and at the end of the server.

#include <algorithm>
#include <chrono>
#include <thread>
#include <utility>

#include "features/replication/replication.h"

namespace trawl {

void Replication::wait(Call& call, WriteGoal goal, int64_t timeout_ms) {
  waits_.start(call, goal, timeout_ms);
  // A replica tells of its disk unasked.
  if (call.blocked() && !goal.on_disk && latest_write_of(call.client) > asked_at_offset_) {
    ask_for_acknowledgements();
  }
}

void Replication::acknowledge(const Client& client, int64_t applied, std::optional<int64_t> synced) {
  Replica* replica = replicas_.find(client);
  if (replica == nullptr) return;
  replica->acknowledge(applied, synced);
  waits_.answer_those_met();
  if (failover_.is_under_way()) engine().wake_within(0);
}

/// Returns whether any replica lacks a part of the stream. Those are asked how far they have come, once.
bool Replication::ask_those_behind() {
  const bool is_any_behind = !is_replica() && is_any_replica_behind();
  if (is_any_behind && history_.offset() > asked_at_offset_) ask_for_acknowledgements();
  return is_any_behind;
}

/// A replica may answer before it counts the question's own bytes.
int64_t Replication::offset_to_reach() const {
  return history_.offset() == asked_at_offset_ ? asked_about_offset_ : history_.offset();
}

bool Replication::is_any_replica_behind() const {
  const int64_t offset = offset_to_reach();
  return std::ranges::any_of(replicas_.all(), [&](const Replica& replica) {
    return replica.state() == Replica::State::online && replica.acknowledges() &&
           !replica.has_applied(offset);
  });
}

/// The data has been saved by now, so neither it nor the stream may change while the replicas catch up.
void Replication::prepare_shutdown(const ShutdownOptions& options) {
  if (options.now || std::exchange(is_leaving_, true) || !ask_those_behind()) return;
  Host& host = engine().host();
  host.log(LogLevel::notice, "Waiting for the replicas before exiting");
  subscribe();
  const auto deadline =
      std::chrono::steady_clock::now() + std::chrono::seconds(engine().settings().shutdown_timeout);
  while (is_any_replica_behind() && !host.is_stopping()) {
    if (std::chrono::steady_clock::now() >= deadline) {
      return host.log(LogLevel::warning, "A replica still lacks the latest writes after shutdown-timeout");
    }
    engine().store().expiry_rules.writes_paused = true;
    host.serve_others(engine());
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
}

void Replication::ask_for_acknowledgements() {
  if (replicas_.all().empty()) return;
  asked_about_offset_ = history_.offset();
  send({{"REPLCONF", "GETACK", "*"}});
  asked_at_offset_ = history_.offset();
}

}  // namespace trawl
