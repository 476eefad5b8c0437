#pragma once

#include <cstddef>

/// Memory straight from the operating system. It reads as zeros and costs nothing until it is touched.
///
/// Every range given to these must be whole pages, because the kernel rounds a range up to take in the rest
/// of its last page.
namespace trawl::pages {

constexpr size_t huge_size = size_t{2} << 20;

/// 4 KB on x86-64, but 16 or 64 KB under some kernels for arm64 and POWER.
size_t page_size();

/// A mapping of huge_size or more is aligned to huge_size. Throws std::bad_alloc.
std::byte* map(size_t size);
void unmap(std::byte* start, size_t size);

/// Asks for huge pages, which spare random look-ups most of their TLB misses, or declines them. Pages that
/// are in memory stay as they are. The kernel needs a mapping for each run of addresses with the same advice.
void advise_huge(std::byte* start, size_t size, bool is_wanted);

/// Has the kernel supply the memory now. It leaves the contents alone, and does nothing before Linux 5.14 or
/// where nothing is mapped.
void populate(std::byte* start, size_t size);

/// Gives the memory back but keeps the addresses, which read as zeros again.
void purge(std::byte* start, size_t size);

}  // namespace trawl::pages
