#pragma once

#include <array>
#include <cstdint>
#include <utility>

#include "containers/element.h"
#include "containers/heap.h"
#include "containers/little_endian.h"

namespace trawl {

/// One element of an array, in eight bytes: a short string, an integer, or a longer string's address.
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
    if (form() >= sized_block) release();
  }

  Cell clone(Heap& heap) const {
    if (form() >= sized_block) return {heap, element()};
    Cell copy;
    copy.bytes_ = bytes_;
    return copy;
  }

  /// A string's view lasts until the cell is moved.
  Element element() const {
    if (form() <= longest_inside) {
      return Element::string({reinterpret_cast<const char*>(bytes_.data()), form()});
    }
    if (form() == integer) return load_little<int64_t>(bytes_.data()) << 8 >> 8;
    return form() == long_integer ? Element(outside()) : Element::string(outside());
  }

 private:
  /// The last byte. Up to longest_inside, it is the size of a string that the others hold.
  enum Form : uint8_t {
    longest_inside = 7,
    integer,
    sized_block,   // Six bytes of address, and one of size.
    long_integer,  // The same, for the digits of an integer that does not fit.
    headed_block,  // The block starts with the string's size.
  };
  static constexpr size_t address_size = 6;

  uint8_t form() const { return bytes_.back(); }

  uint8_t* block() const {
    // NOLINTNEXTLINE(performance-no-int-to-ptr): the address is packed.
    return reinterpret_cast<uint8_t*>(load_little<uintptr_t>(bytes_.data()) << 16 >> 16);
  }

  std::string_view outside() const {
    const auto* start = reinterpret_cast<const char*>(block());
    if (form() != headed_block) return {start, bytes_[address_size]};
    return {start + sizeof(size_t), load_little<size_t>(block())};
  }

  void hold_string(Heap& heap, std::string_view text);
  void release() noexcept;

  std::array<uint8_t, 8> bytes_{};
};

}  // namespace trawl
