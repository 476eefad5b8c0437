#include "store/timed_table.h"

#include <catch2/catch.hpp>

#include <array>
#include <map>
#include <string>
#include <vector>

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
    // The second group of times lies across the last that an entry's narrow form can hold.
    const std::array<int64_t, 3> firsts{0, (int64_t{1} << 44) - 500, INT64_MAX - 1000};
    const int64_t time = firsts[random.below(firsts.size())] + static_cast<int64_t>(random.below(1000));
    const int64_t expiry = random.below(4) == 0 ? no_expiry : time;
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

TEST_CASE("an entry keeps its key, its time and its place in a queue of more than a million") {
  Heap heap;
  ExpiryQueue queue(heap);
  // One entry stands in for the million that expire sooner.
  const Entry::Owned early = Entry::make(heap, "", "", 1);
  constexpr size_t crowd = (1 << 20) + 5;
  for (size_t count = 0; count < crowd; ++count) queue.add(*early);

  for (const size_t key_size : {size_t{3}, size_t{1000}, (size_t{1} << 20) - 1, size_t{1} << 20}) {
    const std::string key(key_size, 'k');
    const Entry::Owned entry = Entry::make(heap, key, "value", 7);
    const Entry::Owned successor = Entry::make(heap, "next", "", 9);
    queue.add(*entry);
    queue.reschedule(*entry, 8);
    CHECK((entry->key() == key && entry->string() == "value" && entry->expiry() == 8));
    queue.replace(*entry, *successor);
    CHECK(&queue[crowd] == successor.get());
    queue.remove(*successor);
  }
}

TEST_CASE("a 16-byte key with a 16-byte value takes 40 bytes, and 48 with an expiry") {
  Heap heap;
  const std::string bytes(16, 'x');
  CHECK(Entry::make(heap, bytes, bytes, no_expiry)->memory_usage(0) == 40);
  CHECK(Entry::make(heap, bytes, bytes, 1)->memory_usage(0) == 48);
}

}  // namespace
}  // namespace trawl
