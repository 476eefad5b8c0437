#pragma once

#include <algorithm>
#include <cstddef>

#include "containers/bucket.h"
#include "containers/cursor.h"
#include "containers/heap.h"

namespace trawl {

/// A power of two of buckets, in position order. A large array is mapped, so its pages cost nothing before
/// they are touched and can be given back from the front.
///
/// Beside the buckets is a census: how many keys each group of buckets holds, and each district of groups.
/// It leads straight to the keys, however unevenly they lie.
class BucketArray {
 public:
  BucketArray() = default;
  BucketArray(Heap& heap, int bits);
  BucketArray(BucketArray&& other) noexcept { swap(other); }
  BucketArray& operator=(BucketArray&& other) noexcept;
  ~BucketArray();
  void swap(BucketArray& other) noexcept;

  explicit operator bool() const { return buckets_ != nullptr; }
  int bits() const { return position_bits - shift_; }
  size_t size() const { return buckets_ != nullptr ? size_t{1} << bits() : 0; }
  size_t memory_usage() const;

  /// How many positions a bucket covers.
  Position width() const { return Position{1} << shift_; }
  size_t index_of(Position position) const { return position >> shift_; }
  Bucket& operator[](size_t index) const { return buckets_[index]; }

  /// Tells the census that a chain has gained keys, or lost them.
  void count(size_t index, int change) {
    if (census_ == nullptr) return;
    census_[index / group_size] += static_cast<uint32_t>(change);
    census_[groups() + index / district_size] += static_cast<uint32_t>(change);
  }

  /// The most buckets that a chain has ever had.
  uint32_t depth() const { return depth_; }
  void record_depth(uint32_t depth) { depth_ = std::max(depth_, depth); }

  /// The node that `rank` others come before. If there are too few, returns null and takes their number from
  /// `rank`.
  void* nth(size_t& rank) const;

  /// Skips the groups without keys from `index` on. The result may be size().
  size_t skip_empty_groups(size_t index) const;

  /// Says that the buckets are being used for the first time, front to back, and that this one is next.
  void expect_use_from(size_t index) const {
    if (index % buckets_a_huge_page == 0) touch_pages_after(index);
  }

  /// The buckets before `index` will never be read again.
  void release_before(size_t index);

 private:
  static constexpr size_t group_size = 32;
  static constexpr size_t district_size = 256 * group_size;
  static constexpr size_t buckets_a_huge_page = pages::huge_size / sizeof(Bucket);

  void touch_pages_after(size_t index) const;
  size_t bucket_bytes() const { return sizeof(Bucket) << bits(); }
  size_t groups() const { return (size_t{1} << bits()) / group_size; }
  size_t districts() const { return ((size_t{1} << bits()) + district_size - 1) / district_size; }
  size_t census_bytes() const { return (groups() + districts()) * sizeof *census_; }

  Bucket* buckets_ = nullptr;
  int shift_ = position_bits;
  uint32_t depth_ = 1;
  uint32_t* census_ = nullptr;  // The groups, then the districts. An array of one group or less has none.
  Heap* heap_ = nullptr;
  void* block_ = nullptr;
  size_t released_ = 0;
};

}  // namespace trawl
