#pragma once

#include <cstdint>

#include "containers/heap.h"

namespace trawl {

struct Settings;

/// What all of an engine's data shares.
struct StoreContext {
  Heap& heap;
  const Settings& settings;

  /// One for all tables, so that a cursor keeps its meaning when a collection is replaced.
  uint64_t seed = 0;

  /// Unix time. It stands still for the length of a command, a transaction or a script.
  int64_t now_ms = 0;
};

}  // namespace trawl
