#include "containers/sampling.h"

#include <catch2/catch.hpp>

#include <map>
#include <set>
#include <string>
#include <vector>

#include "containers/text_nodes.h"

namespace trawl {
namespace {

constexpr size_t sampled_size = 40;
using TakeSampledName = FunctionRef<bool(std::string_view)>;

void check_sampler(FunctionRef<void(Sample, TakeSampledName)> sampler) {
  for (const Sample sample : {Sample{1}, Sample{3}, Sample{30}, Sample{SIZE_MAX}, Sample{50, true}}) {
    const size_t yield = sample.yield(sampled_size);
    const size_t rounds = 400 * sampled_size / yield;
    std::map<std::string, int> tally;
    for (size_t round = 0; round < rounds; ++round) {
      std::vector<std::string> picks;
      sampler(sample, [&](std::string_view name) { return ++tally[picks.emplace_back(name)] > 0; });
      REQUIRE(picks.size() == yield);
      if (!sample.repeats) REQUIRE(std::set(picks.begin(), picks.end()).size() == yield);
    }
    REQUIRE(tally.size() == sampled_size);
    for (const auto& [name, times] : tally) REQUIRE(times == Approx(400).margin(100));
  }

  int taken = 0;
  sampler({SIZE_MAX, true}, [&](std::string_view) { return ++taken < 5; });
  CHECK(taken == 5);
  sampler({0}, [&](std::string_view) { return ++taken > 0; });
  CHECK(taken == 5);
}

TEST_CASE("samples of a packed list are fair and of the size asked for") {
  Heap heap;
  Random random(1);
  PackedList list(heap);
  for (size_t i = 0; i < sampled_size; ++i) list.append({std::to_string(i), "value"});
  check_sampler([&](Sample sample, TakeSampledName take) {
    sample_packed(list, 2, sample, random, [&](PackedList::Iterator place) { return take((*place).text()); });
  });
}

TEST_CASE("samples of a dict are fair and of the size asked for") {
  Heap heap;
  Random random(1);
  Dict<MemberNode> dict(heap, 1);
  for (size_t i = 0; i < sampled_size; ++i) dict.insert(MemberNode::make(heap, std::to_string(i)));
  check_sampler([&](Sample sample, TakeSampledName take) {
    sample_dict(dict, sample, random, [&](const MemberNode& node) { return take(node.key()); });
  });
}

}  // namespace
}  // namespace trawl
