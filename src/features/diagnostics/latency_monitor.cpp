#include "features/diagnostics/latency_monitor.h"

#include <algorithm>

#include "engine/call.h"

namespace trawl {

void LatencyMonitor::record(std::string_view event, int64_t duration_ms) {
  constexpr size_t most_samples = 160;
  const int64_t threshold_ms = engine().settings().latency_monitor_threshold;
  if (threshold_ms == 0 || duration_ms < threshold_ms) return;

  const int64_t second = engine().clock().system_ms() / 1000;
  History& history = histories_.try_emplace(std::string(event), History{{{second, 0}}}).first->second;
  std::vector<Sample>& samples = history.samples;
  if (samples.back().unix_seconds != second) samples.push_back({second, 0});
  if (samples.size() > most_samples) samples.erase(samples.begin());
  samples.back().duration_ms = std::max(samples.back().duration_ms, duration_ms);
  history.longest_ms = std::max(history.longest_ms, duration_ms);
}

void LatencyMonitor::slow(Call& call) {
  record(call.command.has(flag::fast) ? "fast-command" : "command", call.duration_us() / 1000);
}

}  // namespace trawl
