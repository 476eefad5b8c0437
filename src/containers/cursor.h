#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>

namespace trawl {

/// The top bits of a key's hash. Tables keep their keys in this order, whatever their size.
using Position = uint64_t;

/// A position with its bits reversed, which is Redis's reverse-binary cursor.
using Cursor = uint64_t;

/// What one page of a scan is to be like.
struct PageSpec {
  size_t count;
  /// Whether the page is in position order throughout, which takes a hash of each element.
  bool in_order = false;
};

/// Few enough that a cursor is exact in a double, and in the 14 digits that Lua's tostring prints.
constexpr int position_bits = 46;
constexpr Position end_position = Position{1} << position_bits;

constexpr Position position_of_hash(uint64_t hash) { return hash >> (64 - position_bits); }

constexpr uint64_t reverse_bits(uint64_t value) {
  value = __builtin_bswap64(value);
  value = (value & 0x0f0f0f0f0f0f0f0f) << 4 | (value >> 4 & 0x0f0f0f0f0f0f0f0f);
  value = (value & 0x3333333333333333) << 2 | (value >> 2 & 0x3333333333333333);
  return (value & 0x5555555555555555) << 1 | (value >> 1 & 0x5555555555555555);
}

/// Bits above position_bits are ignored, so that any number is a cursor.
constexpr Position position_of_cursor(Cursor cursor) { return reverse_bits(cursor) >> (64 - position_bits); }

/// end_position becomes 0.
constexpr Cursor cursor_at(Position position) { return reverse_bits(position << (64 - position_bits)); }

/// The position in (low, high] with the most trailing zeros, and so the smallest cursor.
constexpr Position roundest_between(Position low, Position high) {
  return high & -std::bit_floor(low ^ high);
}

}  // namespace trawl
