#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace trawl {

enum class Overflow : uint8_t { wrap, saturate, refuse };

/// One of BITFIELD's integer types: i1 to i64, or u1 to u63. Every value of one fits an int64_t.
class BitFieldType {
 public:
  static std::optional<BitFieldType> parse(std::string_view name);

  unsigned width() const { return width_; }

  /// The value that the lowest width() bits stand for.
  int64_t decode(uint64_t bits) const;

  /// The value to store, or nothing if it overflows and that is refused.
  std::optional<int64_t> assign(int64_t value, Overflow overflow) const;
  std::optional<int64_t> add(int64_t value, int64_t step, Overflow overflow) const;

 private:
  BitFieldType(bool is_signed, unsigned width) : signed_(is_signed), width_(width) {}

  std::optional<int64_t> fit(__int128_t value, Overflow overflow) const;

  bool signed_;
  unsigned width_;
};

}  // namespace trawl
