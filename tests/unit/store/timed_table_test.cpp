#include "store/timed_table.h"

#include <catch2/catch.hpp>

#include <map>
#include <string>

#include "config/settings.h"

namespace trawl {
namespace {

TEST_CASE("the soonest expiry is always at hand, and values survive changes of expiry") {
  Heap heap;
  const Settings settings;
  const StoreContext context{heap, settings};
  TimedTable table(context);
  std::map<std::string, std::pair<std::string, int64_t>> model;
  Random random(1);
  for (int step = 0; step < 6000; ++step) {
    const std::string key = std::to_string(random.below(200));
    const int64_t expiry = random.below(4) == 0 ? no_expiry : static_cast<int64_t>(random.below(1000));
    const TimedTable::Slot slot = table.dict().locate(key);
    const uint64_t action = random.below(4);
    if (action == 0) {
      table.remove(slot);
      model.erase(key);
    } else if (action == 1 && slot) {
      table.set_expiry(heap, slot, expiry);
      model[key].second = expiry;
    } else {
      model[key] = {std::string(random.below(1200), key[0]), expiry};
      table.put(slot, Entry::make(heap, key, model[key].first, expiry));
    }

    int64_t soonest = INT64_MAX;
    for (const auto& [name, value] : model) {
      if (value.second != no_expiry) soonest = std::min(soonest, value.second);
    }
    if ((table.queue().size() > 0 ? table.queue().soonest()->expiry() : INT64_MAX) != soonest) {
      FAIL("step " << step);
    }
  }
  REQUIRE(table.dict().size() == model.size());
  for (const auto& [key, value] : model) {
    CHECK(table.dict().find(key)->string() == value.first);
    CHECK(table.dict().find(key)->expiry() == value.second);
  }
}

TEST_CASE("a 16-byte key with a 16-byte value takes 40 bytes, and 52 with an expiry") {
  Heap heap;
  const std::string bytes(16, 'x');
  CHECK(Entry::make(heap, bytes, bytes, no_expiry)->memory_usage(0) == 40);
  CHECK(Entry::make(heap, bytes, bytes, 1)->memory_usage(0) == 52);
}

}  // namespace
}  // namespace trawl
