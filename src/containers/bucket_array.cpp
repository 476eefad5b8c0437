#include "containers/bucket_array.h"

#include <utility>

#include "containers/pages.h"

namespace trawl {
namespace {

/// Slabs align a block of whole cache lines by themselves. A larger block needs a line to spare.
size_t padded_array_size(size_t bytes) {
  return bytes <= Heap::largest_small ? bytes : bytes + sizeof(Bucket);
}

}  // namespace

// Delegating makes the destructor run if the second allocation fails.
BucketArray::BucketArray(Heap& heap, int bits) : BucketArray() {
  shift_ = position_bits - bits;
  heap_ = &heap;
  if (groups() > 1) {
    census_ = static_cast<uint32_t*>(heap.allocate(census_bytes()));
    std::memset(census_, 0, census_bytes());
  }
  const size_t bytes = bucket_bytes();
  void* start = nullptr;
  if (bytes >= Heap::smallest_mapped) {
    start = block_ = heap.map(bytes);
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
  if (census_ != nullptr) Heap::release(census_, census_bytes());
  if (buckets_ == nullptr) return;
  if (bucket_bytes() >= Heap::smallest_mapped) {
    heap_->unmap(static_cast<std::byte*>(block_), bucket_bytes(), released_);
  } else {
    Heap::release(block_, padded_array_size(bucket_bytes()));
  }
}

size_t BucketArray::memory_usage() const {
  return size() * sizeof(Bucket) - released_ + (census_ != nullptr ? census_bytes() : 0);
}

void* BucketArray::nth(size_t& rank) const {
  size_t index = 0;
  if (census_ != nullptr) {
    const uint32_t* district = census_ + groups();
    for (; index < size() && rank >= *district; index += district_size) rank -= *district++;
    const uint32_t* group = census_ + std::min(index / group_size, groups());
    for (; index < size() && rank >= *group; index += group_size) rank -= *group++;
  }
  for (; index < size(); ++index) {
    for (const Bucket* bucket = &buckets_[index]; bucket != nullptr; bucket = bucket->overflow()) {
      const auto keys = static_cast<size_t>(bucket->occupied().size());
      if (rank >= keys) {
        rank -= keys;
        continue;
      }
      SlotSet slots = bucket->occupied();
      for (; rank > 0; --rank) ++slots;
      return bucket->node(*slots);
    }
  }
  return nullptr;
}

size_t BucketArray::skip_empty_groups(size_t index) const {
  while (census_ != nullptr && index < size() && census_[index / group_size] == 0) {
    const size_t stride = census_[groups() + index / district_size] == 0 ? district_size : group_size;
    index = std::min(index - index % stride + stride, size());
  }
  return index;
}

void BucketArray::release_before(size_t index) {
  if (bucket_bytes() <= Heap::largest_pooled || index * sizeof(Bucket) < released_ + pages::huge_size) return;
  pages::purge(static_cast<std::byte*>(block_) + released_, pages::huge_size);
  heap_->refund(pages::huge_size);
  released_ += pages::huge_size;
}

void BucketArray::touch_pages_after(size_t index) const {
  constexpr size_t pages_ahead = 3;
  for (size_t ahead = index == 0 ? 1 : pages_ahead; ahead <= pages_ahead; ++ahead) {
    const size_t first = index + ahead * buckets_a_huge_page;
    if (first < size()) heap_->touch_soon(reinterpret_cast<std::byte*>(buckets_ + first));
  }
}

void BucketArray::swap(BucketArray& other) noexcept {
  std::swap(buckets_, other.buckets_);
  std::swap(shift_, other.shift_);
  std::swap(depth_, other.depth_);
  std::swap(census_, other.census_);
  std::swap(heap_, other.heap_);
  std::swap(block_, other.block_);
  std::swap(released_, other.released_);
}

}  // namespace trawl
