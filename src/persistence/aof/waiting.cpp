// The part of AppendOnly that answers WAITAOF.

#include "engine/blocking.h"
#include "persistence/aof/append_only.h"

namespace trawl {
namespace {

constexpr std::string_view waitaof_without_log =
    "ERR WAITAOF cannot be used when numlocal is set but appendonly is disabled.";

}  // namespace

void AppendOnly::wait_for_sync(Call& call, bool local, int64_t replicas, int64_t timeout_ms) {
  if (local && !enabled_) fail(waitaof_without_log);
  Client& client = call.client.principal();
  const Waiter waiter{local, replicas};
  if (is_met(client, waiter) || !call.may_block()) return report_syncs(client, call.reply);
  call.block({.timeout_ms = timeout_ms, .on_timeout = [this, &client](Reply& reply) {
                waiters_.erase(&client);
                report_syncs(client, reply);
              }});
  waiters_.insert_or_assign(&client, waiter);
  engine().wake_within(0);
}

void AppendOnly::answer_waiters() {
  std::erase_if(waiters_, [this](const auto& entry) {
    Client& client = *entry.first;
    // CLIENT UNBLOCK with ERROR ends a wait without a word to us.
    if (!client.blocked || client.last_command->name != "waitaof") return true;
    auto& blocking = engine().feature<Blocking>();
    if (entry.second.local && !enabled_) return blocking.unblock(client, waitaof_without_log);
    if (!is_met(client, entry.second)) return false;
    blocking.answer(client, [&](Reply& reply) { report_syncs(client, reply); });
    return true;
  });
}

bool AppendOnly::is_synced(const Client& client) const {
  const auto last_write = last_writes_.find(&client);
  // What it wrote before the log was switched on is in the base, if the log is whole.
  return last_write == last_writes_.end() ? whole_ : enabled_ && last_write->second <= synced_;
}

int64_t AppendOnly::synced_replicas(const Client& client) const {
  return count_synced_replicas ? count_synced_replicas(client) : 0;
}

bool AppendOnly::is_met(const Client& client, Waiter waiter) const {
  return (!waiter.local || is_synced(client)) && synced_replicas(client) >= waiter.replicas;
}

void AppendOnly::report_syncs(const Client& client, Reply& reply) const {
  reply.array(2);
  reply.integer(is_synced(client));
  reply.integer(synced_replicas(client));
}

}  // namespace trawl
