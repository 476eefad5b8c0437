#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "containers/heap.h"

namespace trawl::vset {

/// An element's place in its set. They run from zero without gaps, so a removal moves the last element.
using Id = uint32_t;

/// Rows of bytes, all of one width. They lie in pages, so that a large set grows without being copied.
class Rows {
 public:
  /// `width` is a multiple of 8, and rows are aligned to that.
  Rows(Heap& heap, size_t width);
  Rows(const Rows&) = delete;
  Rows& operator=(const Rows&) = delete;
  ~Rows() { truncate(0); }

  size_t size() const { return size_; }
  size_t width() const { return width_; }
  size_t memory_usage() const { return capacity_ * width_ + pages_.capacity() * sizeof(std::byte*); }

  /// It lasts until a row is added or removed.
  std::byte* operator[](Id id) const { return pages_[id >> shift_] + (id & (page_rows() - 1)) * width_; }

  /// Adds a row of zeros.
  std::byte* append();
  void truncate(size_t size) noexcept;

  /// Removes a row by putting the last in its place.
  void replace_with_last(Id id) noexcept;

 private:
  size_t page_rows() const { return size_t{1} << shift_; }

  std::vector<std::byte*, HeapAllocator<std::byte*>> pages_;
  size_t width_;
  size_t size_ = 0;
  size_t capacity_ = 0;  // The first page doubles until it is whole.
  unsigned shift_;
};

}  // namespace trawl::vset
