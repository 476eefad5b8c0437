#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "engine/feature.h"

namespace trawl {

/// The recent stalls of at least latency-monitor-threshold, by the kind of event that caused them.
class LatencyMonitor final : public Feature {
 public:
  using Feature::Feature;

  /// The longest stall in one second.
  struct Sample {
    int64_t unix_seconds;
    int64_t duration_ms;
  };

  struct History {
    std::vector<Sample> samples;  // The oldest first, and never none.
    int64_t longest_ms = 0;       // Of all time.
  };

  using Histories = std::map<std::string, History, std::less<>>;

  /// Does nothing below the threshold.
  void record(std::string_view event, int64_t duration_ms);

  Histories& histories() { return histories_; }

  void slow(Call& call) override;
  void reset() override { histories_.clear(); }
  void restart() override { reset(); }

 private:
  Histories histories_;
};

}  // namespace trawl
