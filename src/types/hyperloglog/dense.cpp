#include "types/hyperloglog/dense.h"

#include <algorithm>

namespace trawl::hll::dense {
namespace {

// Four registers make a group of three whole bytes.
constexpr size_t group_count = register_count / 4;

uint32_t load_group(const char* body, size_t group) {
  const auto byte = [&](size_t index) -> uint32_t { return static_cast<uint8_t>(body[group * 3 + index]); };
  return byte(0) | byte(1) << 8 | byte(2) << 16;
}

void store_group(std::span<char> body, size_t group, uint32_t bits) {
  for (size_t index = 0; index < 3; ++index) body[group * 3 + index] = static_cast<char>(bits >> (index * 8));
}

}  // namespace

bool raise(std::span<char> body, Observation observation) {
  const size_t group = observation.index / 4;
  const size_t shift = observation.index % 4 * 6;
  const uint32_t bits = load_group(body.data(), group);
  if ((bits >> shift & 63) >= observation.rank) return false;
  store_group(body, group, (bits & ~(63U << shift)) | uint32_t{observation.rank} << shift);
  return true;
}

void merge_into(std::string_view body, Registers& registers) {
  for (size_t group = 0; group < group_count; ++group) {
    uint32_t bits = load_group(body.data(), group);
    for (uint8_t& rank : std::span(registers).subspan(group * 4, 4)) {
      rank = std::max(rank, static_cast<uint8_t>(bits & 63));
      bits >>= 6;
    }
  }
}

void pack(const Registers& registers, std::span<char> body) {
  for (size_t group = 0; group < group_count; ++group) {
    const auto rank = [&](size_t index) -> uint32_t { return registers[group * 4 + index]; };
    store_group(body, group, rank(0) | rank(1) << 6 | rank(2) << 12 | rank(3) << 18);
  }
}

}  // namespace trawl::hll::dense
