#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>

#include "base/clock.h"
#include "engine/stats.h"

namespace trawl {

/// How busy the loop is. A cycle lasts from a wake-up until its replies are sent, or is one round of
/// background work. Times are in microseconds.
class LoopStats {
 public:
  /// Does nothing inside a cycle.
  void start_cycle() {
    if (started_us_ == 0) started_us_ = system_time_us();
  }

  /// Does nothing outside a cycle.
  void end_cycle() {
    if (started_us_ != 0) count_cycle(std::exchange(started_us_, 0));
  }

  void count_background_cycle(int64_t started_us) { background_us += count_cycle(started_us); }

  void count_command(int64_t duration_us) {
    command_us += duration_us;
    ++commands_in_cycle_;
  }

  uint64_t cycles = 0;
  uint64_t cycles_with_commands = 0;
  uint64_t busy_us = 0;
  uint64_t command_us = 0;
  uint64_t background_us = 0;
  uint64_t append_only_us = 0;
  uint64_t longest_cycle_us = 0;
  uint64_t most_commands_in_cycle = 0;
  Rate cycle_rate;
  Rate busy_rate;

 private:
  uint64_t count_cycle(int64_t started_us) {
    const auto duration_us = static_cast<uint64_t>(std::max<int64_t>(system_time_us() - started_us, 0));
    ++cycles;
    cycles_with_commands += commands_in_cycle_ > 0 ? 1 : 0;
    busy_us += duration_us;
    longest_cycle_us = std::max(longest_cycle_us, duration_us);
    most_commands_in_cycle = std::max(most_commands_in_cycle, std::exchange(commands_in_cycle_, 0));
    return duration_us;
  }

  int64_t started_us_ = 0;
  uint64_t commands_in_cycle_ = 0;
};

}  // namespace trawl
