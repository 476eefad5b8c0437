// The part of Replication that waits for replicas: WAIT, and the end of the server.

#include <algorithm>
#include <chrono>
#include <thread>
#include <utility>

#include "engine/blocking.h"
#include "persistence/aof/append_only.h"
#include "replication/replication.h"

namespace trawl {

void Replication::wait(Call& call, int64_t wanted, int64_t timeout_ms) {
  Client& client = call.client.principal();
  const int64_t count = replicas_that_applied(client.replicated_offset);
  if (count >= wanted || !call.may_block()) return call.reply.integer(count);
  call.block({.timeout_ms = timeout_ms, .on_timeout = [this, &client](Reply& reply) {
                waiters_.erase(&client);
                reply.integer(replicas_that_applied(client.replicated_offset));
              }});
  waiters_.insert_or_assign(&client, wanted);
  if (client.replicated_offset > asked_at_offset_) ask_for_acknowledgements();
}

void Replication::acknowledge(const Client& client, int64_t applied, std::optional<int64_t> synced) {
  Replica* replica = replicas_.find(client);
  if (replica == nullptr) return;
  replica->acknowledge(applied, synced);
  if (synced) engine().feature<AppendOnly>().answer_waiters();
  std::erase_if(waiters_, [this](const auto& entry) {
    Client& waiter = *entry.first;
    // CLIENT UNBLOCK with ERROR ends a wait without a word to us.
    if (!waiter.blocked || waiter.last_command->name != "wait") return true;
    const int64_t count = replicas_that_applied(waiter.replicated_offset);
    if (count < entry.second) return false;
    engine().feature<Blocking>().answer(waiter, [&](Reply& reply) { reply.integer(count); });
    return true;
  });
}

/// The data has been saved by now, so nothing may change while the replicas catch up.
void Replication::prepare_shutdown(const ShutdownOptions& options) {
  if (options.now || std::exchange(is_leaving_, true)) return;
  const auto lags = [offset = history_.offset()](const Replica& replica) {
    return replica.state() == Replica::State::online && replica.acknowledges() &&
           !replica.has_applied(offset);
  };
  if (is_replica() || std::ranges::none_of(replicas_.all(), lags)) return;
  Host& host = engine().host();
  host.log(LogLevel::notice, "Waiting for the replicas before exiting");
  subscribe();
  ask_for_acknowledgements();
  const auto deadline =
      std::chrono::steady_clock::now() + std::chrono::seconds(engine().settings().shutdown_timeout);
  while (std::ranges::any_of(replicas_.all(), lags) && !host.is_stopping()) {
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
  send({{"REPLCONF", "GETACK", "*"}});
  asked_at_offset_ = history_.offset();
}

int64_t Replication::replicas_that_applied(int64_t offset) const {
  return std::ranges::count_if(replicas_.all(),
                               [&](const Replica& replica) { return replica.has_applied(offset); });
}

int64_t Replication::replicas_that_synced(int64_t offset) const {
  return std::ranges::count_if(replicas_.all(),
                               [&](const Replica& replica) { return replica.has_synced(offset); });
}

}  // namespace trawl
