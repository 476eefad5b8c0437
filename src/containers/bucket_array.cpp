#include "containers/bucket_array.h"

#include <utility>

#include "containers/pages.h"

namespace trawl {
namespace {

constexpr size_t smallest_mapped_array = 256 * 1024;

/// Slabs align a block of whole cache lines by themselves. A larger block needs a line to spare.
size_t padded_array_size(size_t bytes) {
  return bytes <= Heap::largest_small ? bytes : bytes + sizeof(Bucket);
}

}  // namespace

BucketArray::BucketArray(Heap& heap, int bits) : shift_(position_bits - bits), heap_(&heap) {
  const size_t bytes = sizeof(Bucket) << bits;
  void* start = nullptr;
  if (mapped()) {
    std::byte* mapping = pages::map(bytes);
    if (bytes > pages::huge_size) pages::prefer_huge(mapping, bytes);
    heap.charge(bytes);
    start = block_ = mapping;
  } else {
    size_t room = padded_array_size(bytes);
    start = block_ = heap.allocate(room);
    std::memset(block_, 0, room);
    std::align(sizeof(Bucket), bytes, start, room);
  }
  buckets_ = static_cast<Bucket*>(start);
}

BucketArray& BucketArray::operator=(BucketArray&& other) noexcept {
  BucketArray(std::move(other)).swap(*this);
  return *this;
}

BucketArray::~BucketArray() {
  if (buckets_ == nullptr) return;
  if (mapped()) {
    heap_->refund(memory_usage());
    pages::unmap(static_cast<std::byte*>(block_) + released_, memory_usage());
  } else {
    Heap::release(block_, padded_array_size(memory_usage()));
  }
}

void BucketArray::release_before(size_t index) {
  if (index * sizeof(Bucket) < released_ + pages::huge_size) return;
  pages::unmap(static_cast<std::byte*>(block_) + released_, pages::huge_size);
  heap_->refund(pages::huge_size);
  released_ += pages::huge_size;
}

void BucketArray::swap(BucketArray& other) noexcept {
  std::swap(buckets_, other.buckets_);
  std::swap(shift_, other.shift_);
  std::swap(heap_, other.heap_);
  std::swap(block_, other.block_);
  std::swap(released_, other.released_);
}

bool BucketArray::mapped() const { return sizeof(Bucket) << bits() >= smallest_mapped_array; }

}  // namespace trawl
