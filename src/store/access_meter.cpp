#include "store/access_meter.h"

#include <algorithm>

#include "config/settings.h"

namespace trawl {

void AccessMeter::apply_settings() {
  switch (context_.settings.maxmemory_policy) {
    case EvictionPolicy::allkeys_lfu:
    case EvictionPolicy::volatile_lfu: measure_ = Measure::frequency; break;
    case EvictionPolicy::allkeys_lrm:
    case EvictionPolicy::volatile_lrm: measure_ = Measure::last_change; break;
    default: measure_ = Measure::last_use;
  }
}

int64_t AccessMeter::idle_seconds(const Entry& entry) const { return (second() - entry.access()) & 0xffffff; }

void AccessMeter::set_idle(Entry& entry, int64_t seconds) const {
  entry.set_access(second() - static_cast<uint32_t>(std::min<int64_t>(seconds, 0xffffff)));
}

uint8_t AccessMeter::frequency(const Entry& entry) const {
  const int64_t minutes = (minute() - (entry.access() >> 8)) & 0xffff;
  const int64_t period = context_.settings.lfu_decay_time;
  const int64_t count = entry.access() & 0xff;
  return static_cast<uint8_t>(period > 0 ? std::max<int64_t>(count - minutes / period, 0) : count);
}

void AccessMeter::set_frequency(Entry& entry, uint8_t count) const {
  entry.set_access(minute() << 8 | count);
}

void AccessMeter::count_use(Entry& entry) {
  if (!counts_frequency()) return;
  uint8_t count = frequency(entry);
  const uint64_t odds = std::max(count - first_count, 0) * context_.settings.lfu_log_factor + 1;
  if (count < UINT8_MAX && random_.below(odds) == 0) ++count;
  set_frequency(entry, count);
}

}  // namespace trawl
