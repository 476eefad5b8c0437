#pragma once

#include <map>

#include "store/collection.h"
#include "types/array/slice.h"

namespace trawl {

extern const ValueType array_type;

/// Strings at 64-bit indexes, with gaps. The indexes are cut into slices of array-slice-size, and only those
/// that hold something exist, so neither memory nor time depends on how large an index or a gap is.
class Array final : public CollectionOf<array_type> {
 public:
  /// One less than the largest number, so that length() has room.
  static constexpr uint64_t last_index = UINT64_MAX - 1;

  explicit Array(StoreContext& context);

  size_t size() const override { return size_; }
  std::string_view encoding() const override { return "sliced-array"; }
  size_t memory_usage(size_t /*samples*/) const override { return Heap::block_size(sizeof(Array)) + bytes_; }
  std::unique_ptr<Collection> clone() const override;
  bool dismantle(size_t effort) override;

  /// One more than the highest index in use.
  uint64_t length() const;

  /// Null for a gap. It lasts until the array changes.
  const Cell* find(uint64_t index) const;

  /// The elements from one index to the other, both included.
  size_t count(uint64_t first, uint64_t last) const;

  /// Returns whether the index was free.
  bool set(uint64_t index, Element element);

  /// Both ends are included. Returns how many elements went.
  size_t erase(uint64_t first, uint64_t last);

  /// Where the next insert goes. Past last_index, there is no such place.
  uint64_t next_index() const { return next_index_; }
  void seek(uint64_t index) { next_index_ = index; }

  /// The index before next_index(), or the highest if nothing is before that. The array must not be empty.
  uint64_t newest_index() const { return (next_index_ != 0 ? next_index_ : length()) - 1; }

  /// Prepares for inserts that wrap round at `ring_size`. If the array is longer than that, or shorter and
  /// has wrapped already, its newest elements move to the front, oldest first. They end at the first gap.
  void fit_ring(uint64_t ring_size);

  /// Calls `visit(index, cell)` for each element from `start` to `end`, which may be the lower, for as
  /// long as it returns true.
  template <class Visit>
  void walk(uint64_t start, uint64_t end, const Visit& visit) const {
    if (start <= end) {
      auto slice = slices_.lower_bound(base_of(start));
      while (slice != slices_.end() && slice->first <= end && walk_slice<false>(*slice, start, end, visit)) {
        ++slice;
      }
    } else {
      auto slice = std::make_reverse_iterator(slices_.upper_bound(start));
      while (slice != slices_.rend() && slice->first >= base_of(end) &&
             walk_slice<true>(*slice, end, start, visit)) {
        ++slice;
      }
    }
  }

  template <class Visit>
  void for_each(const Visit& visit) const {
    walk(0, last_index, [&](uint64_t index, const Cell& cell) {
      visit(index, cell);
      return true;
    });
  }

  /// By the first index of each.
  using Slices = std::map<uint64_t, Slice, std::less<>, HeapAllocator<std::pair<const uint64_t, Slice>>>;
  const Slices& slices() const { return slices_; }
  size_t slice_size() const { return last_offset_ + 1; }

 private:
  uint64_t base_of(uint64_t index) const { return index & ~last_offset_; }

  /// The offsets in the slice at `base` that the indexes from `first` to `last` cover.
  std::pair<size_t, size_t> offsets_within(uint64_t base, uint64_t first, uint64_t last) const {
    return {std::max(first, base) - base, std::min(last - base, last_offset_)};
  }

  template <bool backwards, class Visit>
  bool walk_slice(const Slices::value_type& slice, uint64_t first, uint64_t last, const Visit& visit) const {
    const uint64_t base = slice.first;
    const auto [from, to] = offsets_within(base, first, last);
    return slice.second.walk<backwards>(
        from, to, [&](size_t offset, const Cell& cell) { return visit(base + offset, cell); });
  }

  bool put(uint64_t index, Cell cell);

  Slices slices_;
  Slices::value_type* last_written_ = nullptr;  // Writes tend to follow each other.
  uint64_t last_offset_;
  uint64_t next_index_ = 0;
  size_t size_ = 0;
  size_t bytes_ = 0;
};

}  // namespace trawl
