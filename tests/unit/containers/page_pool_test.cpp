#include "containers/page_pool.h"

#include <catch2/catch.hpp>

#include <fstream>
#include <string>
#include <vector>

#include "containers/bucket_array.h"
#include "containers/pages.h"

namespace trawl {
namespace {

int count_mappings() {
  std::ifstream maps("/proc/self/maps");
  int count = 0;
  for (std::string line; std::getline(maps, line);) ++count;
  return count;
}

TEST_CASE("a pool needs few mappings, whichever runs have holes or are given back") {
  const int before = count_mappings();
  PagePool pool(pages::huge_size);
  std::vector<std::byte*> runs(1000);
  for (std::byte*& run : runs) run = pool.take(true);
  for (size_t index = 0; index < runs.size(); index += 4) {
    pool.punch_hole(runs[index], pages::page_size());
    pool.give_back(runs[index + 2]);
  }
  CHECK(pool.taken() == 750);
  CHECK(count_mappings() - before < 150);
}

TEST_CASE("a run comes back zeroed, and its neighbours are left alone") {
  constexpr size_t size = Heap::smallest_mapped;
  PagePool pool(size);
  std::vector<std::byte*> runs(40);
  const auto take = [&](size_t index) {
    runs[index] = pool.take(false);
    REQUIRE((runs[index][0] == std::byte{0} && runs[index][size - 1] == std::byte{0}));
    runs[index][0] = runs[index][size - 1] = static_cast<std::byte>(index + 1);
  };
  for (size_t index = 0; index < runs.size(); ++index) take(index);
  for (size_t index = 0; index < runs.size(); index += 2) pool.give_back(runs[index]);
  for (size_t index = 0; index < runs.size(); index += 2) take(index);
  for (size_t index = 0; index < runs.size(); ++index) {
    const auto mark = static_cast<std::byte>(index + 1);
    REQUIRE((runs[index][0] == mark && runs[index][size - 1] == mark));
  }
}

TEST_CASE("many large tables share few mappings") {
  const int before = count_mappings();
  Heap heap;
  const int bits = GENERATE(12, 15);
  std::vector<BucketArray> arrays(1000);
  for (BucketArray& array : arrays) array = BucketArray(heap, bits);
  for (size_t index = 0; index < arrays.size(); index += 2) arrays[index] = {};
  CHECK(count_mappings() - before < 150);
  arrays.clear();
  CHECK(heap.used() == 0);
}

}  // namespace
}  // namespace trawl
