#include "types/sorted_set/sorted_set.h"

#include <catch2/catch.hpp>

#include <algorithm>
#include <map>
#include <string>
#include <vector>

#include "config/settings.h"

namespace trawl {
namespace {

using ScoreListing = std::vector<std::pair<double, std::string>>;

ScoreListing listing_of(const SortedSet& set, Ranks ranks, Order order) {
  ScoreListing listing;
  set.for_each(ranks, order,
               [&](std::string_view member, double score) { listing.emplace_back(score, member); });
  return listing;
}

ScoreListing listing_of(const std::map<std::string, double>& model) {
  ScoreListing listing;
  for (const auto& [member, score] : model) listing.emplace_back(score, member);
  std::sort(listing.begin(), listing.end());
  return listing;
}

/// Integers, short names, and names on both sides of the size that needs a longer header.
std::string random_member(Random& random) {
  const uint64_t number = random.below(400);
  return std::string(number % 3 == 0    ? 0
                     : number % 50 == 1 ? 250 + number / 50
                                        : 1,
                     'm') +
         std::to_string(number);
}

void check_reads(const SortedSet& set, const ScoreListing& expected, Random& random) {
  REQUIRE(listing_of(set, set.all(), Order::ascending) == expected);
  REQUIRE(listing_of(set, set.all(), Order::descending) == ScoreListing(expected.rbegin(), expected.rend()));
  const auto& [score, member] = expected[random.below(expected.size())];
  REQUIRE(set.score(member) == score);
  REQUIRE(expected[set.rank(member).value_or(0)].second == member);

  ScoreListing ties = expected;
  std::erase_if(ties, [tied = score](const auto& item) { return item.first != tied; });
  REQUIRE(listing_of(set, set.between(ScoreCut{score, false}, ScoreCut{score, true}), Order::ascending) ==
          ties);
}

TEST_CASE("a sorted set agrees with a map in each form") {
  Settings settings;
  settings.zset_max_listpack_entries = GENERATE(0, 50, 1000);
  settings.zset_max_listpack_value = 1000;
  Random random(7);
  Heap heap;
  StoreContext context{heap, settings};
  auto set = make_on<SortedSet>(heap, context);
  std::map<std::string, double> model;

  for (int step = 1; step <= 5000; ++step) {
    const std::string member = random_member(random);
    if (random.below(4) == 0) {
      if (set->remove(member) != (model.erase(member) == 1)) FAIL("step " << step);
    } else {
      const double score = static_cast<double>(random.below(200)) / 4 - 20;
      if (set->set(member, score) != model.insert_or_assign(member, score).second) FAIL("step " << step);
    }
    if (step % 250 != 0) continue;
    const ScoreListing expected = listing_of(model);
    check_reads(*set, expected, random);
    const Ranks doomed = slice(set->all(), Order::ascending, random.below(set->size()), random.below(90));
    set->erase(doomed);
    for (size_t rank = doomed.first; rank < doomed.last; ++rank) model.erase(expected[rank].second);
  }

  CHECK(set->encoding() == (settings.zset_max_listpack_entries == 1000 ? "listpack" : "skiplist"));
  CHECK(set->memory_usage(0) == Approx(heap.used()).epsilon(0.02));
  auto copy = set->clone();
  while (set->dismantle(3)) continue;
  set.reset();
  CHECK(listing_of(static_cast<SortedSet&>(*copy), {0, copy->size()}, Order::ascending) == listing_of(model));
  copy.reset();
  CHECK(heap.used() == 0);
}

}  // namespace
}  // namespace trawl
