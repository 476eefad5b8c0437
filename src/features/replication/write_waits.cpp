#include "features/replication/write_waits.h"

#include <algorithm>

#include "features/blocking/blocking.h"
#include "features/persistence/aof/append_only.h"

namespace trawl {
namespace {

constexpr std::string_view waitaof_without_log =
    "ERR WAITAOF cannot be used when numlocal is set but appendonly is disabled.";

}  // namespace

void WriteWaits::start(Call& call, WriteGoal goal, int64_t timeout_ms) {
  if (lacks_log(goal)) fail(waitaof_without_log);
  Client& client = call.client.principal();
  if (is_met(client, goal) || !call.may_block()) return report(client, goal, call.reply);
  block(call, {.timeout_ms = timeout_ms, .on_timeout = [this, &client, goal](Reply& reply) {
                 remove(client);
                 report(client, goal, reply);
               }});
  waiters_.insert_or_assign(&client, Waiter{&call.command, goal});
  if (goal.on_disk) engine_.wake_within(0);
}

void WriteWaits::answer_those_met() {
  std::erase_if(waiters_, [this](const auto& entry) {
    Client& client = *entry.first;
    const WriteGoal goal = entry.second.goal;
    // CLIENT UNBLOCK with ERROR ends a wait without a word to us.
    if (!client.blocked || client.last_command != entry.second.command) return true;
    auto& blocking = engine_.feature<Blocking>();
    if (lacks_log(goal)) return blocking.unblock(client, waitaof_without_log);
    if (!is_met(client, goal)) return false;
    blocking.answer(client, [&](Reply& reply) { report(client, goal, reply); });
    return true;
  });
}

bool WriteWaits::any_wants_disk() const {
  return std::ranges::any_of(waiters_, [](const auto& entry) { return entry.second.goal.on_disk; });
}

int64_t WriteWaits::count_replicas(const Client& client, WriteGoal goal) const {
  return std::ranges::count_if(replicas_.all(), [&](const Replica& replica) {
    return goal.on_disk ? replica.has_synced(latest_write_of(client))
                        : replica.has_applied(latest_write_of(client));
  });
}

bool WriteWaits::is_met(const Client& client, WriteGoal goal) const {
  if (goal.in_own_log && !engine_.feature<AppendOnly>().is_synced(client)) return false;
  return count_replicas(client, goal) >= goal.replicas;
}

bool WriteWaits::lacks_log(WriteGoal goal) const {
  return goal.in_own_log && !engine_.feature<AppendOnly>().is_enabled();
}

void WriteWaits::report(const Client& client, WriteGoal goal, Reply& reply) const {
  if (goal.on_disk) {
    reply.array(2);
    reply.integer(engine_.feature<AppendOnly>().is_synced(client));
  }
  reply.integer(count_replicas(client, goal));
}

}  // namespace trawl
