#include "store/prefix_index.h"

#include <catch2/catch.hpp>

#include <set>
#include <string>

#include "config/settings.h"
#include "store/timed_table.h"

namespace trawl {
namespace {

/// A table whose keys come and go, and whose index does too.
struct Churn {
  explicit Churn(uint64_t seed) : context{heap, settings, seed}, table(context), random(seed) {}

  std::string any_key() {
    return "k" + std::to_string(random.below(30)) + ":" + std::to_string(random.below(120));
  }

  /// Returns the key, if it has just been removed.
  std::optional<std::string> change_a_key() {
    const std::string key = any_key();
    const TimedTable::Slot slot = table.dict().locate(key);
    const uint64_t action = random.below(4);
    if (action == 0) {
      table.remove(slot);
      keys.erase(key);
      return key;
    }
    if (action == 1 && slot) {
      table.set_expiry(heap, slot, slot.node()->has_expiry() ? no_expiry : 1000);
    } else {
      table.put(slot, Entry::make(heap, key, std::string(random.below(20), 'v'), no_expiry));
      keys.insert(key);
    }
    return std::nullopt;
  }

  void change_the_index() {
    if (random.below(12) == 0) table.take_index();
    if (table.index() == nullptr && random.below(2) == 0) table.start_index(heap);
    for (uint64_t steps = random.below(60); steps > 0 && table.index() != nullptr && !is_indexed(); --steps) {
      table.index()->build_some(table.dict());
    }
  }

  bool is_indexed() const { return table.index() != nullptr && table.index()->is_whole(); }

  std::set<std::string> keys_starting_with(const std::string& prefix) const {
    return {keys.lower_bound(prefix), keys.lower_bound(prefix + '\x7f')};
  }

  Heap heap;
  const Settings settings;
  const StoreContext context;
  TimedTable table;
  Random random;
  std::set<std::string> keys;
};

TEST_CASE("a whole index has exactly the keys of each prefix") {
  Churn churn(1);
  for (int round = 0; round < 60; ++round) {
    for (int change = 0; change < 100; ++change) churn.change_a_key();
    churn.change_the_index();
    if (!churn.is_indexed()) continue;
    const std::string prefix = churn.any_key().substr(0, 1 + churn.random.below(6));
    const PrefixIndex& index = *churn.table.index();
    std::set<std::string> found;
    index.for_each(index.starting_with(prefix), [&](const Entry& entry) { found.emplace(entry.key()); });
    REQUIRE(found == churn.keys_starting_with(prefix));
  }
}

TEST_CASE("a scan keeps its promises while keys and the index come and go") {
  Churn churn(GENERATE(1, 2, 3));
  for (int change = 0; change < 4000; ++change) churn.change_a_key();
  size_t indexed_pages = 0;
  size_t walked_pages = 0;
  for (int scan = 0; scan < 20; ++scan) {
    const std::string prefix = "k" + std::to_string(churn.random.below(30)) + ":";
    const size_t count = 1 + churn.random.below(12);
    const auto wanted = [&](const Entry& entry) { return entry.key().starts_with(prefix); };
    std::set<std::string> lasting = churn.keys_starting_with(prefix);
    std::set<std::string> seen;
    Cursor cursor = 0;
    do {
      size_t page_size = 0;
      const auto emit = [&](const Entry& entry) {
        REQUIRE(seen.emplace(entry.key()).second);
        REQUIRE(churn.keys.contains(std::string(entry.key())));
        ++page_size;
      };
      const Dict<Entry>& dict = churn.table.dict();
      std::optional<Cursor> next;
      if (churn.is_indexed()) next = churn.table.index()->scan(dict, prefix, cursor, count, wanted, emit);
      ++(next ? indexed_pages : walked_pages);
      cursor = next ? *next : dict.scan(cursor, {count}, wanted, emit).cursor;
      REQUIRE(page_size <= count);
      REQUIRE(cursor < end_position);
      for (int change = 0; change < 20; ++change) {
        if (const auto removed = churn.change_a_key()) lasting.erase(*removed);
      }
      churn.change_the_index();
    } while (cursor != 0);
    REQUIRE(std::includes(seen.begin(), seen.end(), lasting.begin(), lasting.end()));
  }
  CHECK(indexed_pages > 30);
  CHECK(walked_pages > 30);
}

}  // namespace
}  // namespace trawl
