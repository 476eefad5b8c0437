#pragma once

#include <optional>
#include <span>
#include <string_view>
#include <utility>

#include "containers/heap.h"
#include "containers/little_endian.h"

namespace trawl {

/// Sorted integers of one width in one allocation, byte for byte in Redis's intset format.
///
/// A moved-from set is good only for assignment and destruction.
class IntSet {
 public:
  explicit IntSet(Heap& heap) : IntSet(heap, sizeof(int16_t), 0) {}
  IntSet(IntSet&& other) noexcept : data_(std::exchange(other.data_, nullptr)) {}
  IntSet& operator=(IntSet&& other) noexcept {
    std::swap(data_, other.data_);
    return *this;
  }
  ~IntSet() {
    if (data_ != nullptr) Heap::release(data_, byte_size());
  }

  /// Checks the width, size and order of untrusted bytes.
  static std::optional<IntSet> from_bytes(Heap& heap, std::string_view bytes);

  /// The members must ascend.
  static IntSet from_sorted(Heap& heap, std::span<const int64_t> members);

  IntSet clone() const { return {heap(), bytes()}; }

  std::string_view bytes() const { return {reinterpret_cast<const char*>(data_), byte_size()}; }
  size_t byte_size() const { return header_bytes + size() * width(); }
  size_t memory_usage() const { return Heap::block_size(byte_size()); }

  size_t size() const { return load_little<uint32_t>(data_ + 4); }

  int64_t operator[](size_t index) const {
    const uint8_t* place = data_ + header_bytes + index * width();
    if (width() == sizeof(int16_t)) return load_little<int16_t>(place);
    return width() == sizeof(int32_t) ? load_little<int32_t>(place) : load_little<int64_t>(place);
  }

  bool contains(int64_t value) const { return holds_at(lower_bound(value), value); }

  /// Each returns whether the set changed.
  bool insert(int64_t value);
  bool erase(int64_t value);

 private:
  static constexpr size_t header_bytes = 8;

  /// The members are left unset.
  IntSet(Heap& heap, size_t width, size_t count);
  IntSet(Heap& heap, std::string_view bytes);

  Heap& heap() const { return Heap::owner(data_, byte_size()); }
  size_t width() const { return load_little<uint32_t>(data_); }
  uint8_t* place_of(size_t index) { return data_ + header_bytes + index * width(); }
  bool holds_at(size_t index, int64_t value) const { return index < size() && (*this)[index] == value; }
  size_t lower_bound(int64_t value) const;
  void put(size_t index, int64_t value);
  void resize(size_t count);
  void widen(size_t width);

  uint8_t* data_;
};

}  // namespace trawl
