#include "containers/prefix_map.h"

#include <catch2/catch.hpp>

#include <vector>

#include "base/random.h"

namespace trawl {
namespace {

TEST_CASE("a prefix map finds what a search of every name finds") {
  Random random(1);
  const auto draw = [&] {
    std::string text(random.below(6), 'a');
    for (char& byte : text) byte = "ab\xff"[random.below(3)];
    return text;
  };
  for (int round = 0; round < 2000; ++round) {
    PrefixMap<std::string> map;
    for (uint64_t left = random.below(20); left > 0; --left) {
      const std::string name = draw();
      map[name] = name;
    }
    const std::string text = draw();
    std::vector<std::string> expected;
    bool extended = false;
    for (const auto& [name, value] : map) {
      if (text.starts_with(name)) expected.insert(expected.begin(), name);
      extended = extended || name.starts_with(text);
    }

    std::vector<std::string> found;
    for_each_prefix_of(text, map, [&](const std::string& name) { found.push_back(name); });
    REQUIRE(found == expected);
    REQUIRE(overlaps_any(text, map) == (extended || !expected.empty()));
  }
}

}  // namespace
}  // namespace trawl
