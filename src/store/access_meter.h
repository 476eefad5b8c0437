#pragma once

#include "base/random.h"
#include "store/entry.h"

namespace trawl {

/// Keeps the 24 bits in which an entry remembers its use. They hold the second of the last use, or under an
/// LFU policy 16 bits for its minute and 8 for a logarithmic count that decays.
class AccessMeter {
 public:
  explicit AccessMeter(const StoreContext& context) : context_(context) { apply_settings(); }

  void apply_settings();
  bool counts_frequency() const { return measure_ == Measure::frequency; }

  /// Under an LRM policy a look-up is no use. Whoever hears of a change calls start() instead.
  bool counts_only_changes() const { return measure_ == Measure::last_change; }

  void start(Entry& entry) const {
    counts_frequency() ? set_frequency(entry, first_count) : set_idle(entry, 0);
  }
  void touch(Entry& entry) {
    if (measure_ != Measure::last_use) [[unlikely]] {
      return count_use(entry);
    }
    // Leaving an equal stamp alone keeps the page shared with a process that is saving.
    if (entry.access() != second()) entry.set_access(second());
  }

  int64_t idle_seconds(const Entry& entry) const;
  void set_idle(Entry& entry, int64_t seconds) const;
  uint8_t frequency(const Entry& entry) const;
  void set_frequency(Entry& entry, uint8_t count) const;

 private:
  enum class Measure : uint8_t { last_use, last_change, frequency };

  /// A new key gets a chance to be used before it is the first to go.
  static constexpr uint8_t first_count = 5;

  uint32_t second() const {
    return static_cast<uint32_t>(static_cast<uint64_t>(context_.now_ms) / 1000) & 0xffffff;
  }
  uint32_t minute() const { return static_cast<uint32_t>(context_.now_ms / 60'000) & 0xffff; }
  void count_use(Entry& entry);

  const StoreContext& context_;
  Random random_{0};
  Measure measure_ = Measure::last_use;
};

}  // namespace trawl
