#pragma once

#include <cstring>
#include <new>
#include <optional>
#include <string_view>
#include <type_traits>
#include <utility>

#include "containers/heap.h"

namespace trawl::bloom {

/// A fixed number of cells that start as zeros. A large one takes memory only where it has been written to,
/// so a filter that is reserved for a billion items is made at once. The heap counts all of it.
template <class Cell>
class ZeroedArray {
  static_assert(std::is_trivially_copyable_v<Cell>);

 public:
  ZeroedArray() = default;

  ZeroedArray(Heap& heap, size_t size) : size_(size) {
    if (is_mapped()) {
      cells_ = reinterpret_cast<Cell*>(pages::map(memory_usage()));
      mapping_owner() = &heap;
      heap.charge(memory_usage());
    } else if (size > 0) {
      cells_ = static_cast<Cell*>(std::memset(heap.allocate(byte_size()), 0, byte_size()));
    }
  }

  /// `bytes` are whole cells.
  ZeroedArray(Heap& heap, std::string_view bytes) : ZeroedArray(heap, bytes.size() / sizeof(Cell)) {
    overwrite(0, bytes);
  }

  /// For a size that a client chose, which the system may well refuse.
  static std::optional<ZeroedArray> try_make(Heap& heap, size_t size) try {
    return ZeroedArray(heap, size);
  } catch (const std::bad_alloc&) {
    return std::nullopt;
  }

  ZeroedArray(const ZeroedArray& other) {
    if (other.size_ > 0) *this = ZeroedArray(other.owner(), other.bytes());
  }
  ZeroedArray(ZeroedArray&& other) noexcept { swap(other); }
  ZeroedArray& operator=(ZeroedArray other) noexcept {
    swap(other);
    return *this;
  }

  ~ZeroedArray() {
    if (is_mapped()) {
      owner().refund(memory_usage());
      pages::unmap(reinterpret_cast<std::byte*>(cells_), memory_usage());
    } else if (size_ > 0) {
      Heap::release(cells_, byte_size());
    }
  }

  size_t size() const { return size_; }
  Cell& operator[](size_t index) { return cells_[index]; }
  const Cell& operator[](size_t index) const { return cells_[index]; }

  std::string_view bytes() const { return {reinterpret_cast<const char*>(cells_), byte_size()}; }

  /// The bytes must fit.
  void overwrite(size_t offset, std::string_view bytes) {
    if (!bytes.empty()) std::memcpy(reinterpret_cast<char*>(cells_) + offset, bytes.data(), bytes.size());
  }

  size_t memory_usage() const {
    if (!is_mapped()) return size_ > 0 ? Heap::block_size(byte_size()) : 0;
    return (byte_size() + sizeof(void*) + pages::page_size() - 1) & ~(pages::page_size() - 1);
  }

 private:
  size_t byte_size() const { return size_ * sizeof(Cell); }
  bool is_mapped() const { return byte_size() >= Heap::smallest_mapped; }

  /// A block knows its heap, and a mapping has that in its last bytes. So a small value does not pay for it.
  Heap& owner() const { return is_mapped() ? *mapping_owner() : Heap::owner(cells_, byte_size()); }
  Heap*& mapping_owner() const {
    return reinterpret_cast<Heap**>(reinterpret_cast<std::byte*>(cells_) + memory_usage())[-1];
  }

  void swap(ZeroedArray& other) noexcept {
    std::swap(cells_, other.cells_);
    std::swap(size_, other.size_);
  }

  Cell* cells_ = nullptr;
  size_t size_ = 0;
};

}  // namespace trawl::bloom
