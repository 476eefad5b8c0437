#include "containers/pages.h"

#include <sys/mman.h>
#include <unistd.h>

#include <cassert>
#include <cstdint>
#include <cstring>
#include <new>

namespace trawl::pages {

size_t page_size() { return static_cast<size_t>(sysconf(_SC_PAGESIZE)); }

std::byte* map(size_t size) {
  const size_t slack = size >= huge_size ? huge_size : 0;
  void* mapped = mmap(nullptr, size + slack, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) throw std::bad_alloc();
  auto* start = static_cast<std::byte*>(mapped);
  if (slack == 0) return start;
  // The kernel hands out addresses downwards, so the highest place touches the last mapping and can join it.
  const size_t lead = huge_size - reinterpret_cast<uintptr_t>(start) % huge_size;
  unmap(start, lead);
  unmap(start + lead + size, slack - lead);
  return start + lead;
}

void unmap(std::byte* start, size_t size) {
  if (size > 0) munmap(start, size);
}

void advise_huge(std::byte* start, size_t size, bool is_wanted) {
  madvise(start, size, is_wanted ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
}

void populate(std::byte* start, size_t size) {
  // MADV_POPULATE_WRITE, which older C libraries lack.
  constexpr int populate_for_writing = 23;
  madvise(start, size, populate_for_writing);
}

void purge(std::byte* start, size_t size) {
  assert((reinterpret_cast<uintptr_t>(start) | size) % page_size() == 0);
  // The kernel refuses if a host program has locked its memory.
  if (madvise(start, size, MADV_DONTNEED) != 0) std::memset(start, 0, size);
}

}  // namespace trawl::pages
