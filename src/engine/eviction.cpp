#include "engine/eviction.h"

#include <fmt/core.h>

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
  const Room room = make_room();
  compact();
  if (room == Room::coming) engine().wake_within(0);
  if (room != Room::none) return Verdict::proceed;
  const bool gets_queued = call.client.transaction && !call.command.has(flag::never_queued);
  if (gets_queued || (call.flags() & flag::grows) != 0) fail(errors::over_maxmemory);
  return Verdict::proceed;
}

Delay Eviction::maintain() {
  constexpr int64_t client_check_period_ms = 100;
  const bool limits_clients = engine().settings().maxmemory_clients.amount > 0 && !engine().is_sandbox();
  if (limits_clients) evict_clients();
  if (limit() > 0) {
    const bool evicting = make_room() == Room::coming;
    if (compact() || evicting) return 0;
  }
  return limits_clients ? Delay(client_check_period_ms) : std::nullopt;
}

void Eviction::settings_changed(const Settings& /*previous*/) {
  engine().subscribe(id, Hook::admit, limit() > 0);
  engine().store().heap().set_soft_limit(limit());
}

void Eviction::describe(Info& info) {
  info.set("stats", "evicted_keys", evicted_keys_);
  info.set("stats", "evicted_clients", evicted_clients_);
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
    if (!store.graveyard().empty()) {
      store.graveyard().free_some();
    } else if (store.expiry_rules.active && store.context().has_passed(store.next_expiry())) {
      store.expire_some();
    } else if (evictor_.evict_one()) {
      ++evicted_keys_;
      ++fresh_holes_;
    } else {
      return Room::none;
    }
    engine().commit_effects();
    if (step % steps_between_clock_readings == 0 && system_time_us() - started_us > time_limit_us)
      return Room::coming;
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

void Eviction::evict_clients() {
  const MemoryShare share = engine().settings().maxmemory_clients;
  const size_t allowed = share.is_percent ? limit() / 100 * share.amount : share.amount;
  if (allowed == 0) return;
  std::vector<std::pair<size_t, Client*>> by_size;
  size_t total = 0;
  engine().host().for_each_engine([&](Engine& each) {
    for (Client* client : each.clients()) {
      if (client->is_replica || client->kind != Client::Kind::connection) continue;
      const BufferSizes buffers = client->link->buffers();
      const size_t size =
          buffers.input + buffers.output + (client->transaction ? client->transaction->memory : 0);
      total += size;
      if (!client->no_evict && size > 0) by_size.emplace_back(size, client);
    }
  });
  std::sort(by_size.begin(), by_size.end());
  for (; total > allowed && !by_size.empty(); by_size.pop_back()) {
    const auto [size, client] = by_size.back();
    engine().host().log(LogLevel::notice,
                        fmt::format("Evicting client {}, which holds {} bytes", client->id, size));
    client->close();
    total -= size;
    ++evicted_clients_;
  }
}

}  // namespace trawl
