#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "base/instructions.h"

/// A string seen as bits. Bit 0 is the highest bit of the first byte, and bits past the end read as zero.
namespace trawl::bitmap {

/// The bits from `begin` up to, but not including, `end`.
struct Range {
  uint64_t begin = 0;
  uint64_t end = 0;
};

enum class Operation : uint8_t {
  bit_and,
  bit_or,
  bit_xor,
  bit_not,
  diff,   // In the first source and in no other.
  diff1,  // In another source but not in the first.
  andor,  // In the first source and in another.
  one,    // In exactly one source.
};

/// The size of a string that holds this many bits.
constexpr size_t bytes_for(uint64_t bits) { return (bits + 7) / 8; }

/// The unsigned number in `width` bits, 1 to 64, highest bit first.
uint64_t read(std::string_view bytes, uint64_t offset, unsigned width);

/// Stores the lowest `width` bits of `value`. They must lie inside `bytes`.
void write(std::span<char> bytes, uint64_t offset, unsigned width, uint64_t value);

/// The number of ones in a range inside `bytes`.
uint64_t count(std::string_view bytes, Range range, Instructions instructions = Instructions::best);

/// The offset of the first such bit in a range inside `bytes`.
std::optional<uint64_t> find(std::string_view bytes, Range range, bool bit);

/// Fills `result`, which is as long as the longest source, and overlaps none. NOT takes one source.
void combine(Operation operation, std::span<const std::string_view> sources, std::span<char> result,
             Instructions instructions = Instructions::best);

}  // namespace trawl::bitmap
