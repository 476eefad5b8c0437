#include "features/replication/failover.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "engine/call.h"
#include "features/replication/replication.h"

namespace trawl {

std::string_view Failover::state_name() const {
  switch (state_) {
    case State::awaits_replica: return "waiting-for-sync";
    case State::hands_over: return "failover-in-progress";
    default: return "no-failover";
  }
}

void Failover::begin(Plan plan) {
  const auto& replicas = replication_.replicas().all();
  if (is_under_way()) fail("ERR FAILOVER already in progress.");
  if (replication_.is_replica()) fail("ERR FAILOVER is not valid when server is a replica.");
  if (replicas.empty()) fail("ERR FAILOVER requires connected replicas.");
  if (plan.force && (!plan.timeout_ms || !plan.target)) {
    fail("ERR FAILOVER with force option requires both a timeout and target HOST and IP.");
  }
  plan_ = std::move(plan);
  if (plan_.target) {
    const auto found =
        std::ranges::find_if(replicas, [this](const Replica& each) { return is_candidate(each); });
    if (found == replicas.end()) fail("ERR FAILOVER target HOST and PORT is not a replica.");
    if (found->state() != Replica::State::online) fail("ERR FAILOVER target replica is not online.");
  }
  state_ = State::awaits_replica;
  started_ms_ = engine_.clock().system_ms();
  replication_.subscribe();
  engine_.host().log(LogLevel::notice, "FAILOVER holds writes until a replica has caught up");
  engine_.wake_within(0);
}

void Failover::abort(std::string_view cause) {
  engine_.host().log(LogLevel::notice, fmt::format("FAILOVER aborted, because {}", cause));
  if (state_ == State::hands_over) replication_.set_primary(std::nullopt);
  end();
}

bool Failover::holds(const Call& call) {
  const Client& client = call.client;
  if (call.origin != Origin::client || client.link == nullptr || client.is_replica) return false;
  if ((call.flags() & (flag::write | flag::may_replicate)) == 0) return false;
  held_.push_back(client.id);
  return true;
}

Delay Failover::maintain() {
  if (state_ == State::awaits_replica) return await_replica();
  const PrimaryLink::Offer offer = replication_.link().offer();
  if (state_ == State::none || offer == PrimaryLink::Offer::open) return std::nullopt;
  offer == PrimaryLink::Offer::refused ? abort("the target refused") : end();
  return std::nullopt;
}

bool Failover::is_candidate(const Replica& replica) const {
  const HostAndPort place{replica.wishes().address, replica.wishes().port};
  return place.port > 0 && place.port <= UINT16_MAX && (!plan_.target || plan_.target == place);
}

Delay Failover::await_replica() {
  constexpr int64_t check_period_ms = 100;
  engine_.commit_effects();
  replication_.ask_those_behind();
  for (const Replica& replica : replication_.replicas().all()) {
    if (!is_candidate(replica) || !replica.has_applied(replication_.offset_to_reach())) continue;
    hand_over({replica.wishes().address, replica.wishes().port});
    return 0;
  }
  const int64_t waited_ms = std::max<int64_t>(engine_.clock().system_ms() - started_ms_, 0);
  const int64_t left_ms = plan_.timeout_ms.value_or(INT64_MAX) - waited_ms;
  if (left_ms > 0) return std::min(left_ms, check_period_ms);
  plan_.force&& plan_.target ? hand_over(*plan_.target) : abort("no replica caught up in time");
  return 0;
}

void Failover::hand_over(const HostAndPort& target) {
  state_ = State::hands_over;
  replication_.set_primary(target);
  replication_.link_.offer_role();
}

void Failover::end() {
  state_ = State::none;
  replication_.subscribe();
  for (const uint64_t client_id : std::exchange(held_, {})) {
    if (Client* client = engine_.find_client(client_id)) client->resume();
  }
  // Keys may have expired meanwhile.
  engine_.wake_within(0);
}

}  // namespace trawl
