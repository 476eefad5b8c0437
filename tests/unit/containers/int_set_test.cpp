#include "containers/int_set.h"

#include <catch2/catch.hpp>

#include <set>
#include <string>
#include <vector>

#include "base/random.h"

namespace trawl {
namespace {

using namespace std::string_literals;

TEST_CASE("an integer set agrees with std::set as it widens") {
  Heap heap;
  Random random(1);
  IntSet set(heap);
  std::set<int64_t> model;
  for (const int64_t centre : {int64_t{0}, int64_t{INT16_MAX}, int64_t{INT32_MIN}, INT64_MAX - 100}) {
    for (int step = 0; step < 1000; ++step) {
      const int64_t value =
          (random.below(2) == 0 ? centre : 0) - 100 + static_cast<int64_t>(random.below(201));
      REQUIRE(set.contains(value) == model.contains(value));
      if (random.below(3) == 0) {
        REQUIRE(set.erase(value) == (model.erase(value) == 1));
      } else {
        REQUIRE(set.insert(value) == model.insert(value).second);
      }
    }
    const IntSet copy = IntSet::from_bytes(heap, set.clone().bytes()).value();
    std::vector<int64_t> members(copy.size());
    for (size_t i = 0; i < copy.size(); ++i) members[i] = copy[i];
    REQUIRE(members == std::vector(model.begin(), model.end()));
  }
}

TEST_CASE("an integer set's bytes are an intset") {
  Heap heap;
  IntSet set(heap);
  set.insert(3);
  set.insert(-2);
  CHECK(set.bytes() == "\2\0\0\0\2\0\0\0\xfe\xff\3\0"s);
}

TEST_CASE("damaged intset bytes are refused") {
  Heap heap;
  CHECK(!IntSet::from_bytes(heap, "\2\0\0\0"s));
  CHECK(!IntSet::from_bytes(heap, "\1\0\0\0\2\0\0\0\1\2"s));
  CHECK(!IntSet::from_bytes(heap, "\2\0\0\0\xff\xff\xff\xff\1\0"s));
  CHECK(!IntSet::from_bytes(heap, "\2\0\0\0\2\0\0\0\2\0\1\0"s));
  CHECK(!IntSet::from_bytes(heap, "\2\0\0\0\2\0\0\0\1\0\1\0"s));
}

}  // namespace
}  // namespace trawl
