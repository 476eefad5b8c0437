#include "types/set/set.h"

#include <catch2/catch.hpp>

#include <set>
#include <string>

#include "config/settings.h"

namespace trawl {
namespace {

std::set<std::string> members_of(const Set& set) {
  std::set<std::string> members;
  set.for_each([&](std::string_view member) { members.emplace(member); });
  return members;
}

TEST_CASE("a set agrees with std::set through each of its forms") {
  Heap heap;
  const Settings settings;
  StoreContext context{heap, settings};
  Random random(1);
  auto set = make_on<Set>(heap, context);
  std::set<std::string> model;
  const std::array<std::pair<std::string, std::string_view>, 3> phases{
      {{"-", "intset"}, {"m", "listpack"}, {std::string(253, 'x'), "hashtable"}}};
  for (const auto& [prefix, encoding] : phases) {
    for (int step = 0; step < 2000; ++step) {
      const std::string member = (random.below(2) == 0 ? prefix : "") + std::to_string(1 + random.below(40));
      REQUIRE(set->contains(member) == model.contains(member));
      REQUIRE(set->contains_element(member) == model.contains(member));
      const uint64_t action = random.below(20);
      if (action == 0) {
        const size_t count = random.below(8);
        const size_t left = model.size() - std::min(count, model.size());
        set->pop(count, random, [&](std::string_view popped) { model.erase(std::string(popped)); });
        REQUIRE(model.size() == left);
      } else if (action < 5) {
        REQUIRE(set->remove(member) == (model.erase(member) == 1));
      } else {
        REQUIRE(set->add(member) == model.insert(member).second);
      }
      REQUIRE(set->size() == model.size());
    }
    set.reset(static_cast<Set*>(set->clone().release()));
    REQUIRE(members_of(*set) == model);
    REQUIRE(set->encoding() == encoding);
  }
  while (set->dismantle(10)) continue;
  set.reset();
  CHECK(heap.used() == 0);
}

}  // namespace
}  // namespace trawl
