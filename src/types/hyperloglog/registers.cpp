#include "types/hyperloglog/registers.h"

#include <bit>
#include <cmath>
#include <numbers>

#include "base/murmur.h"
#include "containers/little_endian.h"

namespace trawl::hll {
namespace {

constexpr unsigned rank_bits = 64 - index_bits;

// The estimator and its two series are from Otmar Ertl, "New cardinality estimation algorithms for
// HyperLogLog sketches" (2017). Each series is summed until a term no longer changes it.

double sigma(double x) {
  if (x == 1) return INFINITY;
  double sum = x;
  double weight = 1;
  for (double previous = -1; sum != previous; weight *= 2) {
    previous = sum;
    x *= x;
    sum += x * weight;
  }
  return sum;
}

double tau(double x) {
  if (x == 0 || x == 1) return 0;
  double sum = 1 - x;
  double weight = 0.5;
  for (double previous = -1; sum != previous; weight /= 2) {
    previous = sum;
    x = std::sqrt(x);
    sum -= (1 - x) * (1 - x) * weight;
  }
  return sum / 3;
}

}  // namespace

Observation observe(std::string_view element) {
  // The function and its seed are part of the format.
  const uint64_t hash = murmur64(element, 0xadc83b19);
  const int zeros = std::countr_zero(hash >> index_bits | uint64_t{1} << rank_bits);
  return {hash % register_count, static_cast<uint8_t>(zeros + 1)};
}

int64_t estimate(const Histogram& histogram) {
  constexpr double total = register_count;
  double sum = total * tau(1 - histogram[rank_bits + 1] / total);
  for (unsigned rank = rank_bits; rank >= 1; --rank) sum = (sum + histogram[rank]) / 2;
  sum += total * sigma(histogram[0] / total);

  // Only a string made by hand has registers so full that the estimate has no bound.
  constexpr double scale = std::numbers::log2e / 2 * total * total;
  return sum > scale * 0x1p-63 ? std::llround(scale / sum) : INT64_MAX;
}

int64_t estimate(const Registers& registers) {
  // Neighbours often have one rank, and each count would wait for the one before it.
  std::array<Histogram, 8> partial{};
  Histogram histogram{};
  for (size_t index = 0; index < register_count; index += partial.size()) {
    if (load_little<uint64_t>(&registers[index]) == 0) {
      histogram[0] += static_cast<uint32_t>(partial.size());
      continue;
    }
#pragma GCC unroll 8
    for (size_t lane = 0; lane < partial.size(); ++lane) ++partial[lane][registers[index + lane]];
  }
  for (const Histogram& counts : partial) {
    for (size_t rank = 0; rank < counts.size(); ++rank) histogram[rank] += counts[rank];
  }
  return estimate(histogram);
}

}  // namespace trawl::hll
