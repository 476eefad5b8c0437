#include "containers/ordered_index.h"

#include <catch2/catch.hpp>

#include <vector>

#include "base/random.h"

namespace trawl {
namespace {

/// Small nodes give a deep tree from few items.
using DeepIndex = OrderedIndex<uint64_t, 160>;

template <class Index>
size_t insert_sorted(Index& index, uint64_t value) {
  const size_t rank = index.partition_point([&](uint64_t item) { return item < value; });
  index.insert(rank, value);
  return rank;
}

bool reads_the_same_both_ways(const DeepIndex& index, const std::vector<uint64_t>& model) {
  std::vector<uint64_t> forward;
  std::vector<uint64_t> backward;
  while (forward.size() < index.size()) {
    const auto run = index.run_from(forward.size());
    forward.insert(forward.end(), run.begin(), run.end());
  }
  while (backward.size() < index.size()) {
    const auto run = index.run_to(index.size() - backward.size() - 1);
    backward.insert(backward.end(), run.rbegin(), run.rend());
  }
  std::reverse(backward.begin(), backward.end());
  return forward == model && backward == model;
}

TEST_CASE("an ordered index agrees with a sorted vector as it grows and shrinks") {
  Random random(GENERATE(1, 2, 3));
  Heap heap;
  DeepIndex index(heap);
  std::vector<uint64_t> model;
  for (int step = 0; step < 24000; ++step) {
    const bool growing = step % 8000 < 6000;
    if (model.empty() || random.below(10) < (growing ? 9 : 3)) {
      const uint64_t value = random.below(20000);
      const auto place = model.insert(std::lower_bound(model.begin(), model.end(), value), value);
      if (insert_sorted(index, value) != static_cast<size_t>(place - model.begin())) FAIL("step " << step);
    } else {
      const size_t first = random.below(model.size());
      const size_t longest = !growing && random.below(50) == 0 ? 400 : 2;
      const size_t last = std::min(model.size(), first + 1 + random.below(longest));
      if (index[first] != model[first]) FAIL("step " << step);
      index.erase(first, last);
      model.erase(model.begin() + first, model.begin() + last);
    }
    if (step % 250 == 0) REQUIRE(reads_the_same_both_ways(index, model));
  }
  CHECK(index.memory_usage() == heap.used());
  index.erase(0, index.size());
  CHECK(heap.used() == 0);
}

TEST_CASE("an ordered index is well filled whatever the order of inserts") {
  constexpr uint64_t count = 30000;
  Random random(1);
  const auto bytes_an_item = [](const auto& value_at) {
    Heap heap;
    OrderedIndex<uint64_t> index(heap);
    for (uint64_t i = 0; i < count; ++i) insert_sorted(index, value_at(i));
    return static_cast<double>(index.memory_usage()) / count;
  };
  CHECK(bytes_an_item([](uint64_t i) { return i; }) < 9);
  CHECK(bytes_an_item([](uint64_t i) { return count - i; }) < 9);
  CHECK(bytes_an_item([&](uint64_t i) { return i + random.below(20); }) < 9);
  CHECK(bytes_an_item([&](uint64_t) { return random.next(); }) < 10.5);
}

TEST_CASE("an ordered index is dismantled a few nodes at a time") {
  Heap heap;
  DeepIndex index(heap);
  for (uint64_t i = 0; i < 5000; ++i) index.insert(i, i);
  for (bool more = true; more;) {
    const size_t before = heap.used();
    more = index.dismantle(10);
    REQUIRE(before - heap.used() <= 20 * 160);
  }
  CHECK(heap.used() == 0);
}

}  // namespace
}  // namespace trawl
