#include "containers/heap.h"

#include <catch2/catch.hpp>

#include <span>
#include <vector>

#include "base/random.h"

namespace trawl {
namespace {

TEST_CASE("a heap that has stopped growing gives back the page that it kept ready") {
  Heap heap;
  std::vector<void*> blocks;
  const auto grow_by = [&](size_t bytes) {
    for (size_t added = 0; added < bytes; added += Heap::largest_small) {
      blocks.push_back(heap.allocate(Heap::largest_small));
    }
  };
  grow_by(pages::huge_size * 3 / 2);
  CHECK(!heap.release_unused_spare(0));
  grow_by(pages::huge_size * 5);
  // AddressSanitizer's heap has no slabs.
  const bool has_slabs = heap.slack() > 0 && heap.slack() < pages::huge_size;
  CHECK(heap.release_unused_spare(1000) == has_slabs);
  CHECK(heap.release_unused_spare(1100) == has_slabs);
  CHECK(!heap.release_unused_spare(1300));
  CHECK(!heap.release_unused_spare(1300));
  for (void* block : blocks) Heap::release(block, Heap::largest_small);
}

TEST_CASE("a container's block of a round size counts as no more than malloc gives") {
  Heap heap;
  std::vector<char, HeapAllocator<char>> bytes(4096, heap);
  CHECK((heap.used() >= 4096 && heap.used() < 4096 + 16));
  bytes.clear();
  bytes.shrink_to_fit();
  CHECK(heap.used() == 0);
}

TEST_CASE("blocks keep their contents through resizes, and the count returns to zero") {
  Heap heap;
  Random random(1);
  std::vector<std::span<char>> blocks;
  const auto any_size = [&] { return 1 + random.below(random.below(8) == 0 ? 3000 : 80); };
  const auto fill = [&](void* start, size_t size) {
    const std::span<char> block(static_cast<char*>(start), size);
    std::fill(block.begin(), block.end(), static_cast<char>(size));
    return block;
  };
  const auto holds = [](std::span<char> bytes, size_t size) {
    return std::all_of(bytes.begin(), bytes.end(),
                       [&](char byte) { return byte == static_cast<char>(size); });
  };
  for (int step = 0; step < 20000; ++step) {
    const size_t size = any_size();
    blocks.push_back(fill(heap.allocate(size), size));
    std::span<char>& block = blocks[random.below(blocks.size())];
    const size_t new_size = any_size();
    char* moved = static_cast<char*>(Heap::resize(block.data(), block.size(), new_size));
    if (!holds({moved, std::min(block.size(), new_size)}, block.size())) FAIL("a resize lost bytes");
    block = fill(moved, new_size);
  }
  for (const std::span<char> block : blocks) {
    if (!holds(block, block.size()) || &Heap::owner(block.data(), block.size()) != &heap) {
      FAIL("blocks overlap");
    }
    Heap::release(block.data(), block.size());
  }
  CHECK(heap.used() == 0);
  while (heap.trim()) {
  }
  CHECK(heap.slack() <= 256 * 1024);
}

}  // namespace
}  // namespace trawl
