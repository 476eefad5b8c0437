#include "types/vector_set/vector_set.h"

#include <catch2/catch.hpp>

#include <algorithm>
#include <map>
#include <numeric>

#include "base/random.h"
#include "config/settings.h"

namespace trawl::vset {
namespace {

std::vector<float> any_floats(Random& random, size_t count) {
  std::vector<float> values(count);
  for (float& value : values) value = static_cast<float>(random.fraction() * 2 - 1);
  return values;
}

bool links_go_both_ways(const Graph& graph) {
  for (Id id = 0; id < graph.size(); ++id) {
    for (size_t layer = 0; layer <= graph.level(id); ++layer) {
      if (graph.links(id, layer).size() > graph.most_links(layer)) return false;
      for (const Id other : graph.links(id, layer)) {
        if (other == id || other >= graph.size() || graph.level(other) < layer) return false;
        if (std::ranges::count(graph.links(other, layer), id) != 1) return false;
      }
    }
  }
  return true;
}

/// The share of the ten nearest that a search through the graph finds, over several goals.
double recall_of(const VectorSet& set, FunctionRef<std::vector<float>()> goals) {
  constexpr size_t searches = 50;
  size_t found = 0;
  for (size_t search = 0; search < searches; ++search) {
    const Query goal = set.vectors().encode(goals());
    const float tenth = set.scan(*goal, 10, std::nullopt).back().distance();
    for (const Near near : set.search(*goal, 10, {.breadth = 30})) found += near.distance() <= tenth ? 1 : 0;
  }
  return static_cast<double>(found) / (searches * 10);
}

TEST_CASE("every processor's kernels give the same bits, and the right ones") {
  Random random(1);
  const Kernels& best = best_kernels();
  for (size_t count = 1; count < 140; ++count) {
    const std::vector<float> left = any_floats(random, count);
    const std::vector<float> right = any_floats(random, count);
    const float dot = portable_kernels.dot_floats(left.data(), right.data(), count);
    CHECK(dot == best.dot_floats(left.data(), right.data(), count));
    CHECK(dot == Approx(std::inner_product(left.begin(), left.end(), right.begin(), 0.0)).margin(1e-5));
  }
  for (const size_t count : {size_t{32}, size_t{160}, most_dimensions}) {
    std::vector<int8_t> left(count, -127);
    std::vector<int8_t> right(count, 127);
    for (size_t at = 0; at < 100 && at < count; ++at) {
      left[at] = static_cast<int8_t>(random.below(255) - 127);
      right[at] = static_cast<int8_t>(random.below(255) - 127);
    }
    const int32_t dot = std::inner_product(left.begin(), left.end(), right.begin(), 0);
    CHECK(portable_kernels.dot_bytes(left.data(), right.data(), count) == dot);
    CHECK(best.dot_bytes(left.data(), right.data(), count) == dot);
  }
  const std::array<uint64_t, 3> left{0, UINT64_MAX, 0b1100};
  const std::array<uint64_t, 3> right{0, 0, 0b1010};
  CHECK(portable_kernels.differing_bits(left.data(), right.data(), 3) == 66);
  CHECK(best.differing_bits(left.data(), right.data(), 3) == 66);
}

TEST_CASE("a vector set agrees with a map under random changes") {
  const auto quantization = GENERATE(Quantization::none, Quantization::bytes, Quantization::bits);
  Heap heap;
  const Settings settings;
  StoreContext context{heap, settings};
  Random random(2);
  auto set = make_on<VectorSet>(heap, context, Shape{quantization, 5, 4});
  std::map<std::string, std::pair<std::string, std::string>> model;
  for (int step = 0; step < 3000; ++step) {
    const std::string name = std::string(random.below(2) * 20, 'x') + std::to_string(random.below(60));
    const auto id = set->find(name);
    REQUIRE(id.has_value() == model.contains(name));
    const bool is_shrinking = step / 500 % 2 == 1;
    if (id && (is_shrinking || random.below(4) == 0)) {
      set->remove(*id);
      model.erase(name);
    } else if (id && random.below(2) == 0) {
      set->set_attributes(*id, model[name].second = std::string(random.below(3) * 12, 'a'));
    } else if (!is_shrinking) {
      const Query vector = set->vectors().encode(any_floats(random, 5));
      if (id) set->update(*id, *vector, 8);
      if (!id) set->add(name, *vector, 8);
      model[name].first = set->vectors().raw(*vector);
    }
    if (step % 50 != 0) continue;
    REQUIRE(links_go_both_ways(set->graph()));
    decltype(model) held;
    for (size_t rank = 0; rank < set->size(); ++rank) {
      const Id each = set->at_rank(rank);
      held[std::string(set->name(each))] = {std::string(set->vectors().raw(set->vectors()[each])),
                                            std::string(set->attributes(each))};
      REQUIRE((held.rbegin()->first == set->name(each) && set->graph().level(each) <= set->top_level()));
    }
    REQUIRE(held == model);
  }
  while (set->dismantle(3)) {
  }
  set.reset();
  CHECK(heap.used() == 0);
}

TEST_CASE("the graph finds the nearest after every element has been replaced, and among copies") {
  const uint64_t distinct = GENERATE(as<uint64_t>(), 30, UINT32_MAX);
  Heap heap;
  const Settings settings;
  StoreContext context{heap, settings};
  Random random(3);
  const auto draw = [&] {
    Random own(random.below(distinct));
    return any_floats(own, 8);
  };
  const auto set = make_on<VectorSet>(heap, context, Shape{Quantization::bytes, 8, 8});
  constexpr size_t size = VectorSet::most_scanned + 100;
  for (size_t number = 0; number < 2 * size; ++number) {
    set->add(std::to_string(number), *set->vectors().encode(draw()), 32);
    if (number >= size) set->remove(*set->find(std::to_string(number - size)));
  }
  CHECK(links_go_both_ways(set->graph()));
  CHECK(recall_of(*set, draw) > 0.95);
}

}  // namespace
}  // namespace trawl::vset
