#pragma once

#include <cstddef>

namespace trawl {

class Engine;

/// Where an engine's memory is, in bytes.
struct MemoryFigures {
  /// The engine itself and the command table.
  size_t startup = 0;

  /// All that is on the engine's heap, of which `tables` is the keyspaces' buckets and expiry queues.
  size_t data = 0;
  size_t tables = 0;

  /// The part of `tables` that keys are moving out of, and in how many databases.
  size_t rehashed_tables = 0;
  size_t rehash_count = 0;

  size_t clients = 0;
  size_t replicas = 0;
  size_t peak = 0;

  size_t used() const { return startup + data + clients + replicas; }
  size_t dataset() const { return data - tables; }
  size_t overhead() const { return used() - dataset(); }
};

MemoryFigures measure_memory(Engine& engine);

/// Zero for an empty whole.
inline double ratio_of(size_t part, size_t whole) {
  return whole > 0 ? static_cast<double>(part) / static_cast<double>(whole) : 0;
}

}  // namespace trawl
