#pragma once

#include <atomic>
#include <cstdint>
#include <memory>

namespace trawl {

/// What a forked child tells its parent as it works, in memory that the two share.
struct ChildProgress {
  struct Unmap {
    void operator()(ChildProgress* progress) const;
  };
  using Shared = std::unique_ptr<ChildProgress, Unmap>;

  /// Throws PersistenceError.
  static Shared make();

  // For the child.
  void count_key();
  void measure_copied();

  std::atomic<uint64_t> keys = 0;

  /// The child's memory that is no longer shared with the parent: Redis's copy-on-write size.
  std::atomic<uint64_t> copied_bytes = 0;
  std::atomic<uint64_t> most_copied_bytes = 0;
  std::atomic<int64_t> measured_us = 0;
  int64_t next_measure_us = 0;
};

}  // namespace trawl
