#include "store/slot_index.h"

#include <catch2/catch.hpp>

#include <set>
#include <string>

#include "config/settings.h"
#include "store/timed_table.h"

namespace trawl {
namespace {

/// A table whose keys, under a few hash tags, come and go.
struct TaggedKeys {
  explicit TaggedKeys(uint64_t seed) : context{heap, settings, seed}, table(context, true), random(seed) {}

  std::string any_tag() { return "{t" + std::to_string(random.below(6)) + "}"; }

  /// Returns the key, if it has just been removed.
  std::optional<std::string> change_a_key(uint64_t removals_in_ten) {
    const std::string key = any_tag() + std::to_string(random.below(200));
    const TimedTable::Slot place = table.dict().locate(key);
    if (random.below(10) < removals_in_ten) {
      table.remove(place);
      keys.erase(key);
      return key;
    }
    if (place && random.below(2) == 0) {
      table.set_expiry(heap, place, place.node()->has_expiry() ? no_expiry : 1000);
    } else {
      table.put(place, Entry::make(heap, key, std::string(random.below(20), 'v'), no_expiry));
      keys.insert(key);
    }
    return std::nullopt;
  }

  std::set<std::string> keys_under(const std::string& tag) const {
    return {keys.lower_bound(tag), keys.lower_bound(tag + '\x7f')};
  }

  Heap heap;
  const Settings settings;
  StoreContext context;
  TimedTable table;
  Random random;
  std::set<std::string> keys;
};

TEST_CASE("a slot's dict has exactly the slot's entries") {
  TaggedKeys model(1);
  for (int round = 0; round < 40; ++round) {
    for (int change = 0; change < 300; ++change) model.change_a_key(round < 15 ? 2 : 10);
    if (round % 7 == 0) {
      ++model.context.seed;
      model.table.slot_index()->reseed();
    }
    const std::string tag = model.any_tag();
    std::set<std::string> found;
    if (const SlotKeys* keys = model.table.slot_index()->keys_in(slot_of_key(tag))) {
      keys->for_each([&](const Entry& entry) {
        REQUIRE(&entry == model.table.dict().find(entry.key()));
        found.emplace(entry.key());
      });
    }
    REQUIRE(found == model.keys_under(tag));
  }
}

TEST_CASE("a scan keeps its promises when it changes between a slot's dict and the whole") {
  TaggedKeys model(GENERATE(1, 2, 3));
  for (int change = 0; change < 2000; ++change) model.change_a_key(0);
  for (uint64_t scan = 0; scan < 12; ++scan) {
    const std::string tag = model.any_tag();
    const size_t count = 1 + model.random.below(12);
    const auto wanted = [&](const Entry& entry) { return entry.key().starts_with(tag); };
    std::set<std::string> lasting = model.keys_under(tag);
    std::set<std::string> seen;
    Cursor cursor = 0;
    do {
      size_t page_size = 0;
      const auto emit = [&](const Entry& entry) {
        REQUIRE(seen.emplace(entry.key()).second);
        ++page_size;
      };
      const SlotKeys* keys = model.table.slot_index()->keys_in(slot_of_key(tag));
      cursor = keys != nullptr && model.random.below(4) != 0
                   ? keys->scan(cursor, {count}, wanted, emit).cursor
                   : model.table.dict().scan(cursor, {count}, wanted, emit).cursor;
      REQUIRE(page_size <= count);
      for (int change = 0; change < 60; ++change) {
        if (const auto removed = model.change_a_key(scan % 4 < 2 ? 10 : 0)) lasting.erase(*removed);
      }
    } while (cursor != 0);
    REQUIRE(std::includes(seen.begin(), seen.end(), lasting.begin(), lasting.end()));
  }
}

TEST_CASE("a slot index can be freed in steps after its entries have gone") {
  TaggedKeys model(1);
  const size_t used_when_empty = model.heap.used();
  for (int change = 0; change < 2000; ++change) model.change_a_key(0);
  std::unique_ptr<SlotIndex> index = model.table.take_slot_index();
  model.table.release(model.context);
  size_t steps = 1;
  while (index->dismantle(8)) ++steps;
  index.reset();
  CHECK(steps > 6);
  CHECK(model.heap.used() == used_when_empty);
}

}  // namespace
}  // namespace trawl
