#include "features/memory/eviction.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/call.h"
#include "engine/info.h"

namespace trawl {
namespace {

/// How long one round of eviction may keep clients waiting: 500 microseconds at the default of 10.
int64_t eviction_time_limit_us(int64_t tenacity) {
  if (tenacity == 100) return INT64_MAX;
  if (tenacity <= 10) return 50 * tenacity;
  return static_cast<int64_t>(500 * std::pow(1.15, static_cast<double>(tenacity - 10)));
}

}  // namespace

Eviction::Eviction(Engine& engine)
    : Feature(engine), evictor_(engine.store(), engine.random()), compactor_(engine.store()) {
  settings_changed(engine.settings());
}

Verdict Eviction::admit(Call& call) {
  // Keys must not vanish in the middle of a transaction or a script.
  if (call.origin != Origin::client || engine().current_call() != nullptr) return Verdict::proceed;
  follow_excess();
  const Room room = make_room();
  follow_excess();
  compact();
  if (room == Room::coming) engine().wake_within(0);
  if (room != Room::none) return Verdict::proceed;
  const bool gets_queued = call.client.queue && !call.command.has(flag::never_queued);
  if (gets_queued || (call.flags() & flag::denyoom) != 0) fail(errors::over_maxmemory);
  return Verdict::proceed;
}

void Eviction::key_event(const KeyEvent& event) {
  Entry* entry = event.modified ? event.db.keys().find(event.key) : nullptr;
  if (entry != nullptr) engine().store().access().start(*entry);
}

Delay Eviction::maintain() {
  if (!engine().is_sandbox()) evict_clients(engine().host());
  follow_excess();
  if (limit() == 0) return std::nullopt;
  const bool evicting = make_room() == Room::coming;
  follow_excess();
  return compact() || evicting ? Delay(0) : std::nullopt;
}

void Eviction::settings_changed(const Settings& /*previous*/) {
  listen(Hook::admit, limit() > 0);
  listen(Hook::key_events, engine().store().access().counts_only_changes());
  engine().store().heap().set_soft_limit(limit());
  if (engine().is_sandbox()) return;
  const size_t previous_limit = std::exchange(engine().host().facts().client_memory.limit, client_limit());
  if (previous_limit == 0 && client_limit() > 0) count_client_memory(engine().host());
}

void Eviction::describe(Info& info) {
  info.set("stats", "evicted_keys", evicted_keys_);
  info.set("stats", "evicted_clients", engine().host().facts().client_memory.evictions);
  const int64_t current_us = current_excess_us();
  info.set("stats", "total_eviction_exceeded_time", (past_excess_us_ + current_us) / 1000);
  info.set("stats", "current_eviction_exceeded_time", current_us / 1000);
}

void Eviction::reset_stats() {
  evicted_keys_ = 0;
  excess_since_us_ = past_excess_us_ = 0;
}

void Eviction::follow_excess() {
  const bool exceeds = engine().lacks_memory();
  if (exceeds == (excess_since_us_ != 0)) return;
  past_excess_us_ += current_excess_us();
  excess_since_us_ = exceeds ? system_time_us() : 0;
}

int64_t Eviction::current_excess_us() const {
  return excess_since_us_ != 0 ? std::max<int64_t>(system_time_us() - excess_since_us_, 0) : 0;
}

size_t Eviction::limit() const { return engine().settings().maxmemory; }

Eviction::Room Eviction::make_room() {
  constexpr int steps_between_clock_readings = 16;
  Store& store = engine().store();
  if (!engine().lacks_memory()) return Room::enough;
  const int64_t started_us = system_time_us();
  const int64_t time_limit_us = eviction_time_limit_us(engine().settings().maxmemory_eviction_tenacity);
  for (int step = 1; engine().used_memory() > limit(); ++step) {
    // What is already dead goes before anything that is alive.
    if (!store.lazy_free().empty()) {
      store.lazy_free().free_some();
    } else if (store.expiry_rules.active && store.context().has_passed(store.next_expiry())) {
      store.expire_some();
    } else if (evictor_.evict_one()) {
      ++evicted_keys_;
      ++fresh_holes_;
    } else {
      return Room::none;
    }
    engine().commit_effects();
    if (step % steps_between_clock_readings == 0 && system_time_us() - started_us > time_limit_us) {
      return Room::coming;
    }
  }
  return Room::enough;
}

bool Eviction::compact() {
  constexpr size_t least_allowed_slack = 512 * 1024;
  const size_t allowed_slack = std::max(limit() / 16, least_allowed_slack);
  // A step for each eviction keeps pace with them, however many keys one command writes.
  for (size_t steps = std::exchange(fresh_holes_, 0) + 1; steps > 0; --steps) {
    if (!compactor_.step(allowed_slack)) return false;
  }
  return true;
}

size_t Eviction::client_limit() const {
  // As in Redis, so that a client can still connect to put a mistaken setting right.
  constexpr size_t lowest_limit = 128 * 1024;
  const MemoryShare share = engine().settings().maxmemory_clients;
  const size_t allowed = share.is_percent ? limit() / 100 * share.amount : share.amount;
  return allowed > 0 ? std::max(allowed, lowest_limit) : 0;
}

}  // namespace trawl
