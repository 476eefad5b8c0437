#pragma once

#include <algorithm>
#include <bit>
#include <vector>

#include "types/array/cell.h"

namespace trawl {

/// The elements of an array within one run of at most 65,536 indexes, by their offsets in the run.
///
/// A sparse slice is a sorted list. A dense one has a page for every 64 offsets, which holds a bit for each,
/// and cells only for those in use. So a gap takes next to no room in either.
class Slice {
 public:
  explicit Slice(Heap& heap) : items_(heap), pages_(heap) {}

  Slice clone() const;

  size_t size() const { return size_; }
  bool is_dense() const { return !pages_.empty(); }

  /// The cells that it has room for.
  size_t capacity() const { return items_.capacity() + page_capacity_; }

  /// Only if it is not empty.
  size_t last_offset() const;

  /// Null for a gap.
  const Cell* find(size_t offset) const;
  Cell* find(size_t offset) { return const_cast<Cell*>(std::as_const(*this).find(offset)); }

  /// The elements from one offset to the other, both included.
  size_t count(size_t first, size_t last) const;

  /// Returns whether the offset was free. With more than `most_sparse` elements, the slice turns dense.
  bool put(size_t offset, Cell cell, size_t most_sparse);

  /// Both ends are included. Returns how many elements went.
  size_t erase(size_t first, size_t last);

  void make_sparse();

  /// Calls `visit(offset, cell)` from `first` to `last`, or from `last` to `first`, for as long as it
  /// returns true. Returns whether it always did.
  template <bool backwards, class Visit>
  bool walk(size_t first, size_t last, const Visit& visit) const {
    if (!is_dense()) {
      const size_t begin = items_before(first);
      const size_t end = items_before(last + 1);
      for (size_t step = 0; step < end - begin; ++step) {
        const Item& item = items_[backwards ? end - 1 - step : begin + step];
        if (!visit(item.offset, item.cell)) return false;
      }
      return true;
    }
    const size_t begin = first / page_size;
    const size_t end = std::min(last / page_size + 1, pages_.size());
    for (size_t step = 0; begin + step < end; ++step) {
      const size_t number = backwards ? end - 1 - step : begin + step;
      const Page& page = pages_[number];
      uint64_t left = page.used & bits_within(number, first, last);
      if (left == 0) continue;
      size_t rank = page.rank_of(next_bit<backwards>(left));
      for (; left != 0; backwards ? --rank : ++rank) {
        const size_t bit = next_bit<backwards>(left);
        left ^= uint64_t{1} << bit;
        if (!visit(number * page_size + bit, page.cells[rank])) return false;
      }
    }
    return true;
  }

 private:
  static constexpr size_t page_size = 64;
  static constexpr uint64_t all_bits = ~uint64_t{0};

  template <class T>
  using Vector = std::vector<T, HeapAllocator<T>>;

  struct Item {
    uint16_t offset;
    Cell cell;
  };

  struct Page {
    bool has(size_t bit) const { return (used >> bit & 1) != 0; }
    size_t rank_of(size_t bit) const {
      return used == all_bits ? bit : static_cast<size_t>(std::popcount(used & ~(all_bits << bit)));
    }

    uint64_t used;
    Vector<Cell> cells;
  };

  template <bool backwards>
  static size_t next_bit(uint64_t bits) {
    return static_cast<size_t>(backwards ? 63 - std::countl_zero(bits) : std::countr_zero(bits));
  }

  /// The bits of a page that stand for offsets from `first` to `last`. The page must hold one of those.
  static uint64_t bits_within(size_t page, size_t first, size_t last) {
    return (page == first / page_size ? all_bits << first % page_size : all_bits) &
           (page == last / page_size ? all_bits >> (63 - last % page_size) : all_bits);
  }

  size_t items_before(size_t offset) const {
    // A walk passes most slices whole, and an array is mostly written at its end.
    if (items_.empty() || offset > items_.back().offset) return items_.size();
    return offset == 0 ? 0 : std::ranges::lower_bound(items_, offset, {}, &Item::offset) - items_.begin();
  }

  void add_to_page(size_t offset, Cell cell);

  Vector<Item> items_;
  Vector<Page> pages_;  // The last is in use.
  uint32_t size_ = 0;
  uint32_t page_capacity_ = 0;
};

}  // namespace trawl
