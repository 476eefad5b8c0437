#pragma once

#include <array>
#include <cstdint>
#include <string_view>

/// HyperLogLog, with the hash, the strings and the estimates that Redis has.
namespace trawl::hll {

constexpr unsigned index_bits = 14;
constexpr size_t register_count = size_t{1} << index_bits;

/// What an element means to a sketch: this register holds at least this rank.
struct Observation {
  size_t index = 0;
  uint8_t rank = 0;
};

/// A sketch unpacked, one byte to a register.
using Registers = std::array<uint8_t, register_count>;

/// For each rank, the number of registers that hold it.
using Histogram = std::array<uint32_t, 64>;

Observation observe(std::string_view element);

/// The number of different elements, with a standard error of 0.81%.
int64_t estimate(const Histogram& histogram);
int64_t estimate(const Registers& registers);

}  // namespace trawl::hll
