#pragma once

#include <cstdint>
#include <vector>

#include "engine/call.h"
#include "engine/feature.h"

namespace trawl {

/// The work done for each slot, while cluster-slot-stats-enabled asks for it.
class SlotStats final : public Feature {
 public:
  struct Work {
    uint64_t cpu_us = 0;
    uint64_t bytes_in = 0;
    uint64_t bytes_out = 0;
  };

  explicit SlotStats(Engine& engine) : Feature(engine) { settings_changed(engine.settings()); }

  Work of(int slot) const { return work_.empty() ? Work() : work_[slot]; }

  void finished(Call& call) override;
  void settings_changed(const Settings& previous) override;
  void reset_stats() override { work_.clear(); }

 private:
  /// Empty until there is some.
  std::vector<Work> work_;
};

void cluster_slot_stats(Call& call);

}  // namespace trawl
