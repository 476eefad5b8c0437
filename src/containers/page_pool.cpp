#include "containers/page_pool.h"

#include <algorithm>
#include <bit>
#include <new>
#include <utility>

#include "containers/pages.h"

namespace trawl {

PagePool::~PagePool() {
  for (const Region& region : regions_) pages::unmap(region.start, region.runs * run_size_);
}

std::byte* PagePool::take(bool huge) {
  Region& region = open_region();
  std::byte* run = region.start + std::countr_one(region.taken) * run_size_;
  region.taken |= bit_of(region, run);
  ++taken_;
  region.wants_huge = huge;
  update_advice(region);
  if (huge && !region.is_huge) {
    // Holes in other runs need not cost this one its huge page. The mapping is split only for the moment.
    pages::advise_huge(run, run_size_, true);
    *static_cast<volatile std::byte*>(run) = std::byte{0};
    pages::advise_huge(run, run_size_, false);
  }
  return run;
}

void PagePool::give_back(std::byte* run) noexcept {
  const auto region = first_region_after(run) - 1;
  region->taken &= ~bit_of(*region, run);
  region->holed &= region->taken;
  --taken_;
  if (region->taken == 0) {
    pages::unmap(region->start, region->runs * run_size_);
    regions_.erase(region);
    return;
  }
  pages::purge(run, run_size_);
  update_advice(*region);
}

void PagePool::punch_hole(std::byte* start, size_t size) {
  Region& region = *(first_region_after(start) - 1);
  region.holed |= bit_of(region, start);
  update_advice(region);
  pages::purge(start, size);
}

void PagePool::mend(std::byte* run, bool huge) {
  Region& region = *(first_region_after(run) - 1);
  region.holed &= ~bit_of(region, run);
  region.wants_huge = huge;
  update_advice(region);
}

PagePool::Region& PagePool::open_region() {
  for (Region& region : regions_) {
    if (std::cmp_less(std::popcount(region.taken), region.runs)) return region;
  }
  if (regions_.size() == regions_.capacity()) regions_.reserve(2 * regions_.size() + 1);
  Region region{nullptr, std::clamp<size_t>(taken_ / 4, 1, 64)};
  try {
    region.start = pages::map(region.runs * run_size_);
  } catch (const std::bad_alloc&) {
    // Under a limit on address space, there may still be room for one.
    region = {pages::map(run_size_), 1};
  }
  // A kernel that uses huge pages unasked would make 2 MB resident for the first key of each sandbox.
  pages::advise_huge(region.start, region.runs * run_size_, false);
  return *regions_.insert(first_region_after(region.start), region);
}

std::vector<PagePool::Region>::iterator PagePool::first_region_after(const std::byte* address) {
  return std::partition_point(regions_.begin(), regions_.end(),
                              [&](const Region& region) { return region.start <= address; });
}

uint64_t PagePool::bit_of(const Region& region, const std::byte* address) const {
  return uint64_t{1} << (static_cast<size_t>(address - region.start) / run_size_);
}

void PagePool::update_advice(Region& region) const {
  // The kernel would fill the holes again when it next gathers huge pages.
  const bool huge = region.wants_huge && region.holed == 0;
  if (std::exchange(region.is_huge, huge) != huge) {
    pages::advise_huge(region.start, region.runs * run_size_, huge);
  }
}

}  // namespace trawl
