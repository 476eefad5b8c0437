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

  /// The latest deadline that has passed. See Clock::passed_ms().
  int64_t passed_ms = 0;

  bool has_passed(int64_t deadline_ms) const { return deadline_ms <= passed_ms; }
};

}  // namespace trawl
