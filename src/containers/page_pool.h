#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace trawl {

/// Hands out zeroed runs of pages, all of one size, from few mappings.
///
/// A process may have only `vm.max_map_count` mappings, 65,530 by default, and a mapping is split wherever a
/// part of it is unmapped or given other advice. So runs are cut from regions, which grow with the pool, and
/// a region is only ever mapped, advised and unmapped whole.
class PagePool {
 public:
  explicit PagePool(size_t run_size) : run_size_(run_size) {}
  PagePool(const PagePool&) = delete;
  PagePool& operator=(const PagePool&) = delete;
  ~PagePool();

  /// `huge` asks for huge pages, and suits only runs of pages::huge_size. Throws std::bad_alloc.
  std::byte* take(bool huge);
  void give_back(std::byte* run) noexcept;

  /// Gives back the memory of some whole pages of a run.
  void punch_hole(std::byte* start, size_t size);
  /// Says that all of a run with holes is in use again.
  void mend(std::byte* run, bool huge);

  size_t taken() const { return taken_; }

 private:
  /// Each run has a bit in the masks.
  struct Region {
    std::byte* start;
    size_t runs;
    uint64_t taken = 0;
    uint64_t holed = 0;
    bool wants_huge = false;
    bool is_huge = false;
  };

  Region& open_region();
  std::vector<Region>::iterator first_region_after(const std::byte* address);
  uint64_t bit_of(const Region& region, const std::byte* address) const;
  void update_advice(Region& region) const;

  std::vector<Region> regions_;  // In address order.
  size_t run_size_;
  size_t taken_ = 0;
};

}  // namespace trawl
