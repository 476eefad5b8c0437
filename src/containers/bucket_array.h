#pragma once

#include <cstddef>

#include "containers/bucket.h"
#include "containers/cursor.h"
#include "containers/heap.h"

namespace trawl {

/// A power of two of buckets, in position order. A large array is mapped, so its pages cost nothing before
/// they are touched and can be given back from the front.
class BucketArray {
 public:
  BucketArray() = default;
  BucketArray(Heap& heap, int bits);
  BucketArray(BucketArray&& other) noexcept { swap(other); }
  BucketArray& operator=(BucketArray&& other) noexcept;
  ~BucketArray();

  explicit operator bool() const { return buckets_ != nullptr; }
  int bits() const { return position_bits - shift_; }
  size_t size() const { return buckets_ != nullptr ? size_t{1} << bits() : 0; }
  size_t memory_usage() const { return size() * sizeof(Bucket) - released_; }

  /// How many positions a bucket covers.
  Position width() const { return Position{1} << shift_; }
  size_t index_of(Position position) const { return position >> shift_; }
  Bucket& operator[](size_t index) const { return buckets_[index]; }

  /// The buckets before `index` will never be read again.
  void release_before(size_t index);

 private:
  void swap(BucketArray& other) noexcept;
  bool mapped() const;

  Bucket* buckets_ = nullptr;
  int shift_ = position_bits;
  Heap* heap_ = nullptr;
  void* block_ = nullptr;
  size_t released_ = 0;
};

}  // namespace trawl
