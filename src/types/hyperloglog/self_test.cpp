#include <fmt/core.h>

#include <cmath>

#include "base/numbers.h"
#include "base/random.h"
#include "types/hyperloglog/sketch.h"

namespace trawl::hll {
namespace {

bool registers_read_back(Random& random) {
  Registers written{};
  for (uint8_t& rank : written) rank = static_cast<uint8_t>(random.below(64));
  Sketch sketch;
  sketch.raise_to(written, 0);
  Registers read{};
  sketch.view().merge_into(read);
  return read == written;
}

}  // namespace

std::optional<std::string> self_test(uint64_t seed) {
  Random random(seed);
  if (!registers_read_back(random)) return "registers do not read back";

  constexpr size_t sparse_limit = 3000;
  constexpr double standard_error = 0.0081;
  Sketch from_sparse;
  Sketch from_dense;
  from_dense.make_dense();
  int64_t added = 0;
  for (int64_t checkpoint = 1; checkpoint <= 1'000'000; checkpoint *= 10) {
    for (; added < checkpoint; ++added) {
      const Observation observation = observe(NumberText(static_cast<int64_t>(random.next())));
      from_sparse.add(observation, sparse_limit);
      from_dense.add(observation, sparse_limit);
    }
    const int64_t count = from_dense.view().count();
    if (from_sparse.view().count() != count) return fmt::format("the encodings disagree at {}", added);
    // A few elements may well share a register, which is a large error while there are few in all.
    const double tolerance = 2 + 6 * standard_error * static_cast<double>(added);
    if (std::abs(static_cast<double>(count - added)) > tolerance) {
      return fmt::format("{} elements were counted as {}", added, count);
    }
  }
  return std::nullopt;
}

}  // namespace trawl::hll
