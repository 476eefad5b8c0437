#include <catch2/catch.hpp>

#include <algorithm>
#include <vector>

#include "base/random.h"
#include "types/hyperloglog/dense.h"

namespace trawl {
namespace {

hll::Registers random_registers(Random& random) {
  hll::Registers registers{};
  for (uint8_t& rank : registers) rank = static_cast<uint8_t>(random.below(64));
  return registers;
}

TEST_CASE("a dense sketch is packed and merged as it would be one register at a time") {
  const auto instructions = GENERATE(Instructions::best, Instructions::portable);
  Random random(5);
  const hll::Registers stored = random_registers(random);
  std::vector<char> expected(hll::dense::body_size);
  for (size_t index = 0; index < stored.size(); ++index) hll::dense::raise(expected, {index, stored[index]});
  std::vector<char> body(hll::dense::body_size, '\xff');
  hll::dense::pack(stored, body, instructions);
  CHECK((body == expected));

  hll::Registers merged = random_registers(random);
  hll::Registers higher{};
  std::ranges::transform(stored, merged, higher.begin(), std::ranges::max);
  hll::dense::merge_into({body.data(), body.size()}, merged, instructions);
  CHECK((merged == higher));
}

}  // namespace
}  // namespace trawl
