#pragma once

#include <array>
#include <cstdint>
#include <utility>

#include "containers/element.h"
#include "containers/heap.h"
#include "containers/little_endian.h"
#include "types/array/decimal.h"

namespace trawl {

/// One element of an array, in eight bytes: a short string, a number, or a longer string's address.
class Cell {
 public:
  /// The empty string, which is also what a move leaves behind.
  Cell() = default;
  Cell(Heap& heap, Element element);
  Cell(Cell&& other) noexcept : bytes_(std::exchange(other.bytes_, {})) {}
  Cell& operator=(Cell&& other) noexcept {
    std::swap(bytes_, other.bytes_);
    return *this;
  }
  ~Cell() {
    if (has_block()) release();
  }

  Cell clone(Heap& heap) const {
    Cell copy;
    copy.bytes_ = has_block() ? with_copied_block(heap) : bytes_;
    return copy;
  }

  /// A string's view lasts until the cell is moved.
  ElementText text() const {
    if (form() == short_integer) return ElementText(leading<7>());
    return form() == short_decimal ? ElementText(decimal().text()) : ElementText(string());
  }

  bool is_integer() const { return form() == short_integer || form() == long_integer; }

  /// Only for an integer.
  int64_t integer() const { return form() == short_integer ? leading<7>() : parse_long_integer(); }

  bool is_short_number() const { return form() == short_integer || form() == short_decimal; }

  /// Only for a short number.
  Decimal decimal() const {
    if (form() == short_integer) return {leading<7>()};
    const uint8_t detail = bytes_[detail_byte];
    return {leading<6>(), static_cast<uint8_t>(detail & ~double_bit), (detail & double_bit) != 0};
  }

  /// What it stands for in AROP, if it is a number of any form.
  [[gnu::noinline]] std::optional<long double> number() const;

  /// A text has only one form, so equal cells differ at most in their blocks' addresses.
  bool operator==(const Cell& other) const {
    if (!has_block()) {
      return load_little<uint64_t>(bytes_.data()) == load_little<uint64_t>(other.bytes_.data());
    }
    return form() == other.form() && string() == other.string();
  }

 private:
  using Bytes = std::array<uint8_t, 8>;

  /// The last byte. Up to longest_inside, it is the size of a string that the others hold.
  enum Form : uint8_t {
    longest_inside = 7,
    short_integer,
    short_decimal,  // Six bytes of digits, and one for the rest of a Decimal.
    sized_block,    // Six bytes of address, and one of size.
    long_integer,   // The same, for the digits of an integer that does not fit.
    headed_block,   // The block starts with the string's size.
  };
  static constexpr size_t detail_byte = 6;
  static constexpr uint8_t double_bit = 0x80;

  uint8_t form() const { return bytes_.back(); }
  bool has_block() const { return form() >= sized_block; }

  /// The signed number in the first bytes.
  template <int size>
  int64_t leading() const {
    return load_little<int64_t>(bytes_.data()) << (64 - 8 * size) >> (64 - 8 * size);
  }

  uint8_t* block() const {
    // NOLINTNEXTLINE(performance-no-int-to-ptr): the address is packed.
    return reinterpret_cast<uint8_t*>(load_little<uintptr_t>(bytes_.data()) << 16 >> 16);
  }

  std::string_view string() const {
    if (!has_block()) return {reinterpret_cast<const char*>(bytes_.data()), form()};
    const auto* start = reinterpret_cast<const char*>(block());
    if (form() != headed_block) return {start, bytes_[detail_byte]};
    return {start + sizeof(size_t), load_little<size_t>(block())};
  }

  size_t block_size() const { return string().size() + (form() == headed_block ? sizeof(size_t) : 0); }
  Bytes with_copied_block(Heap& heap) const;
  [[gnu::noinline]] int64_t parse_long_integer() const;
  bool hold_decimal(std::string_view text);
  void hold_string(Heap& heap, std::string_view text);
  void release() noexcept;

  Bytes bytes_{};
};

}  // namespace trawl
