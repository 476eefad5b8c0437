#pragma once

#include <cstddef>

/// Memory straight from the operating system. It reads as zeros and costs nothing until it is touched.
namespace trawl::pages {

constexpr size_t huge_size = size_t{2} << 20;

/// A mapping of huge_size or more is aligned to huge_size. Throws std::bad_alloc.
std::byte* map(size_t size);
void unmap(std::byte* start, size_t size);

/// Asks for huge pages, which spare random look-ups most of their TLB misses.
void prefer_huge(std::byte* start, size_t size);

/// Gives the memory back but keeps the addresses.
void purge(std::byte* start, size_t size);

}  // namespace trawl::pages
