#pragma once

#include <optional>
#include <set>
#include <vector>

#include "base/random.h"
#include "engine/feature.h"
#include "features/hotkeys/heavy_keys.h"

namespace trawl {

/// What HOTKEYS START asks for.
struct HotKeyOptions {
  bool by_time = false;
  bool by_bytes = false;
  int64_t count = 10;

  /// Zero means until it is stopped.
  int64_t seconds = 0;

  /// One command in this many is looked at.
  int64_t sample_ratio = 1;

  /// Empty means all.
  std::set<int> slots;
};

/// Finds the keys whose commands take the most time or traffic. It sees commands only during a survey.
class HotKeys final : public Feature {
 public:
  using Feature::Feature;

  struct Cost {
    uint64_t microseconds = 0;
    uint64_t bytes = 0;

    void add(Cost other) {
      microseconds += other.microseconds;
      bytes += other.bytes;
    }
  };

  /// Readings of the system's clock, and of the process's use of the processor.
  struct Times {
    int64_t real_ms = 0;
    int64_t user_ms = 0;
    int64_t system_ms = 0;
  };

  struct Survey {
    HotKeyOptions options;
    Times start;
    std::optional<Times> end{};

    /// Of the commands that have keys: all, those in the chosen slots, and those of them in the sample.
    Cost all{};
    Cost selected{};
    Cost sampled{};
    HeavyKeys by_time{};
    HeavyKeys by_bytes{};
  };

  /// The latest, which may have ended. Null if there is none.
  const Survey* survey() const { return survey_ ? &*survey_ : nullptr; }
  bool is_active() const { return survey_ && !survey_->end; }
  Times read_times() const;

  void begin(HotKeyOptions options);
  void end();

  void finished(Call& call) override;
  Delay maintain() override;
  void describe(Info& info) override;
  void reset() override;
  void restart() override { reset(); }

 private:
  std::optional<Survey> survey_;
  std::vector<std::string_view> keys_;

  /// Not the engine's, so that a survey leaves a seeded test's choices as they were.
  Random random_{1};
};

}  // namespace trawl
