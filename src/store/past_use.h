#pragma once

#include <optional>

#include "store/access_meter.h"

namespace trawl {

/// What a file or RESTORE tells of how a key was used. Only the part that the eviction policy goes by is
/// kept.
struct PastUse {
  std::optional<int64_t> idle_seconds;
  std::optional<uint8_t> frequency;

  void stamp(const AccessMeter& access, Entry& entry) const {
    access.start(entry);
    if (frequency && access.counts_frequency()) access.set_frequency(entry, *frequency);
    if (idle_seconds && !access.counts_frequency()) access.set_idle(entry, *idle_seconds);
  }
};

}  // namespace trawl
