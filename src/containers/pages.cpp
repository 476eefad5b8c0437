#include "containers/pages.h"

#include <sys/mman.h>

#include <cstdint>
#include <new>

namespace trawl::pages {

std::byte* map(size_t size) {
  const size_t slack = size >= huge_size ? huge_size : 0;
  void* mapped = mmap(nullptr, size + slack, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) throw std::bad_alloc();
  auto* start = static_cast<std::byte*>(mapped);
  if (slack == 0) return start;
  const size_t lead = -reinterpret_cast<uintptr_t>(start) % huge_size;
  unmap(start, lead);
  unmap(start + lead + size, slack - lead);
  return start + lead;
}

void unmap(std::byte* start, size_t size) {
  if (size > 0) munmap(start, size);
}

void prefer_huge([[maybe_unused]] std::byte* start, [[maybe_unused]] size_t size) {
#ifdef MADV_HUGEPAGE
  madvise(start, size, MADV_HUGEPAGE);
#endif
}

void purge(std::byte* start, size_t size) {
#ifdef MADV_NOHUGEPAGE
  // Otherwise the kernel fills the hole again when it next gathers huge pages.
  madvise(start - reinterpret_cast<uintptr_t>(start) % huge_size, huge_size, MADV_NOHUGEPAGE);
#endif
  madvise(start, size, MADV_DONTNEED);
}

}  // namespace trawl::pages
