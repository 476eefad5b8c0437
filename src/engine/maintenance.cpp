// The part of Engine that keeps time and works between commands.

#include <algorithm>
#include <utility>

#include "engine/engine.h"

namespace trawl {
namespace {

/// Timers run on a steady clock, so a long wait is cut up in case the system's time jumps.
constexpr int64_t longest_wait_ms = 1000;
/// Background work gives way to clients after this long, times active-expire-effort.
constexpr int64_t work_slice_us = 500;

/// After commands, work without a deadline starts within this long.
int64_t idle_work_delay_ms(const Settings& settings) { return 1000 / std::max<int64_t>(settings.hz, 1); }

}  // namespace

void Engine::read_clock() {
  clock_.follow(system_time_us());
  if (current_call_ != nullptr) return;
  start_instant();
}

void Engine::catch_up(int64_t previous_ms) {
  start_instant();
  while (store_.expire_some()) {
  }
  for_each_feature([&](Feature& feature) { feature.clock_moved(previous_ms); });
  wake_within(0);
}

Delay Engine::delay_until(int64_t deadline_ms) const {
  if (deadline_ms <= clock_.passed_ms()) return 0;
  if (clock_.frozen() || deadline_ms == INT64_MAX) return std::nullopt;
  return deadline_ms - clock_.now_ms() + 1;
}

void Engine::wake_within(int64_t delay_ms) {
  delay_ms = std::clamp<int64_t>(delay_ms, 0, longest_wait_ms);
  const int64_t wake_at_ms = clock_.system_ms() + delay_ms;
  if (wake_at_ms >= wake_at_ms_) return;
  wake_at_ms_ = wake_at_ms;
  host_.schedule(*this, delay_ms);
}

void Engine::maintain() {
  wake_at_ms_ = INT64_MAX;
  read_clock();
  if (current_call_ != nullptr) return wake_within(idle_work_delay_ms(settings_));
  command_rate.sample(clock_.system_ms(), stats_.commands);
  input_rate.sample(clock_.system_ms(), stats_.input_bytes);
  output_rate.sample(clock_.system_ms(), stats_.output_bytes);
  loop_stats_.cycle_rate.sample(clock_.system_ms(), loop_stats_.cycles);
  loop_stats_.busy_rate.sample(clock_.system_ms(), loop_stats_.busy_us);
  const int64_t started_us = clock_.system_us();

  Delay delay = maintain_store();
  for_each_feature([&](Feature& feature) { delay = sooner(delay, feature.maintain()); });
  settle();
  before_replies();
  if (delay) wake_within(*delay);
  loop_stats_.count_background_cycle(started_us);
}

Delay Engine::maintain_store() {
  const int64_t stop_us = system_time_us() + work_slice_us * settings_.active_expire_effort;
  const bool expires = !debug.cron_paused && store_.expiry_rules.active && store_.expiry_rules.removes();
  // With a seed, what a table looks like must depend on the commands alone, not on the pauses between them.
  const bool rehashes = !debug.cron_paused && settings_.activerehashing && !settings_.seed;
  // Once a slice has kept a client waiting, the work that has no deadline takes a break.
  const bool takes_break =
      std::exchange(commands_at_slice_end_, {}).value_or(stats_.commands) != stats_.commands;
  for (bool more = true; more;) {
    const int64_t step_started_us = system_time_us();
    const bool is_expiry_due = expires && store_.context().has_passed(store_.next_expiry());
    if (step_started_us > stop_us) {
      stats_.expiry_cut_short += is_expiry_due ? 1 : 0;
      commands_at_slice_end_ = stats_.commands;
      return 0;
    }
    const StoreStats before = store_.stats;
    more = expires && store_.expire_some();
    stats_.actively_expired_keys += store_.stats.expired_keys - before.expired_keys;
    stats_.actively_expired_fields += store_.stats.expired_fields - before.expired_fields;
    if (is_expiry_due) stats_.expiry_us += std::max<int64_t>(system_time_us() - step_started_us, 0);
    commit_effects();
    store_.lazy_free().free_some();
    more = more || !store_.lazy_free().empty();
    if (!more && !takes_break) {
      more = (rehashes && store_.rehash_some()) || store_.index_some() || !store_.lazy_free().empty() ||
             store_.heap().trim();
    }
  }
  const bool holds_spare = store_.heap().release_unused_spare(clock_.system_ms());
  return sooner(expires ? delay_until(store_.next_expiry()) : std::nullopt,
                takes_break || holds_spare ? Delay(idle_work_delay_ms(settings_)) : std::nullopt);
}

void Engine::finish_batch() {
  active_ = false;
  stats_.note_memory(used_memory(), clock_.system_ms());
  notify(Hook::before_replies, [](Feature& feature) { feature.before_replies(); });
  int64_t delay_ms = store_.lazy_free().empty() ? idle_work_delay_ms(settings_) : 0;
  if (store_.expiry_rules.active && store_.expiry_rules.removes()) {
    delay_ms = std::min(delay_ms, delay_until(store_.next_expiry()).value_or(delay_ms));
  }
  wake_within(delay_ms);
}

}  // namespace trawl
