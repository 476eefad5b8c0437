#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <type_traits>

#include "containers/page_pool.h"
#include "containers/page_toucher.h"
#include "containers/pages.h"

namespace trawl {

/// An engine's counting allocator, for one thread.
///
/// Small blocks come from slabs, in sizes a few bytes apart and with no header, which is what keeps a key
/// small. A block knows its heap, so freeing one takes only its address and size. A block is aligned to the
/// largest power of two, up to 16, that divides its size.
class Heap {
 public:
  static constexpr size_t largest_small = 1024;
  static constexpr size_t smallest_mapped = 256 * 1024;
  static constexpr size_t largest_pooled = 8 * smallest_mapped;

  Heap() = default;
  Heap(const Heap&) = delete;
  Heap& operator=(const Heap&) = delete;
  ~Heap();

  /// Throws std::bad_alloc.
  void* allocate(size_t size);

  /// `size` is the one that the block was allocated with, or any with the same block_size().
  static void release(void* block, size_t size) noexcept;
  static Heap& owner(const void* block, size_t size);

  /// For a user that knows its heap. A large block then needs no header, which would push one of 4 KB, and
  /// of every other round size, into malloc's next size.
  void* allocate_bare(size_t size) {
    return size <= largest_small ? allocate(size) : allocate_large_bare(size);
  }
  void release_bare(void* block, size_t size) noexcept {
    size <= largest_small ? release(block, size) : release_large_bare(block);
  }

  /// Keeps the contents, and the address too if block_size() stays the same. On failure the block is
  /// untouched.
  static void* resize(void* block, size_t size, size_t new_size);

  /// The bytes that a request for `size` really gets.
  static constexpr size_t block_size(size_t size) {
    if (size <= exact_limit) return size <= 8 ? 8 : size;
    if (size <= finest_limit) return (size + 3) & ~size_t{3};
    return (size + 15) & ~size_t{15};
  }

  /// What a block adds to used(). For a large one, that includes malloc's rounding.
  static size_t counted_size(const void* block, size_t size);

  /// The size to ask for when a T is followed by bytes of its own.
  template <class T>
  static constexpr size_t aligned_for(size_t size) {
    return (size + alignof(T) - 1) & ~(alignof(T) - 1);
  }

  /// Zeroed pages that cost nothing until they are touched. `size` is a power of two from smallest_mapped up.
  /// Above largest_pooled they are a mapping of their own, whose front the user may purge and refund.
  std::byte* map(size_t size);
  void unmap(std::byte* start, size_t size, size_t refunded_front) noexcept;

  /// Says that a huge page of such a mapping will soon be used for the first time.
  void touch_soon(std::byte* huge_page) noexcept {
    if (!declines_huge_pages_) toucher_.touch_soon(huge_page);
  }

  /// Counts memory that its user holds elsewhere.
  void charge(size_t size) { used_ += size; }
  void refund(size_t size) { used_ -= size; }

  size_t used() const { return used_; }

  /// Bytes of slabs that are in memory but hold no block.
  size_t slack() const { return resident_slabs_ * slab_size - small_used_; }

  /// Advice for allocations that can wait, such as a larger table. Zero means no limit.
  void set_soft_limit(size_t size) { soft_limit_ = size; }
  bool has_room_for(size_t size) const { return soft_limit_ == 0 || used_ + size <= soft_limit_; }

  /// Keeps what is allocated from now on off huge pages.
  void decline_huge_pages() { declines_huge_pages_ = true; }

  /// Gives a bounded number of empty slabs back to the system. Returns whether there are more.
  bool trim();

  /// A growing heap keeps its next huge page ready. This gives it back once the growth has paused, and
  /// returns whether to call again later.
  bool release_unused_spare(int64_t now_ms);

 private:
  struct Slab;
  struct Arena;

  static constexpr size_t exact_limit = 24;
  static constexpr size_t finest_limit = 256;
  static constexpr size_t slab_size = 32 * 1024;
  static constexpr size_t class_count =
      exact_limit + finest_limit / 4 + (largest_small - finest_limit) / 16 + 1;

  void* allocate_large_bare(size_t size);
  void release_large_bare(void* block) noexcept;
  Slab*& open_slabs(size_t block);
  Slab* add_slab(size_t block);
  Arena* add_arena();
  void prepare_spare() noexcept;
  PagePool& pool_for(size_t size);
  bool affords_huge_pages() const;
  void release_small(Slab* slab, void* block);
  void retire(Slab* slab);

  std::array<Slab*, class_count> open_slabs_{};  // For each size, the slabs with a free block.
  Arena* open_arenas_ = nullptr;                 // The arenas with a free slab.
  size_t resident_slabs_ = 0;
  size_t idle_slabs_ = 0;  // In memory, on pages that hold no block.
  size_t small_used_ = 0;
  size_t used_ = 0;
  size_t soft_limit_ = 0;
  bool declines_huge_pages_ = false;
  bool is_spare_due_ = false;
  std::byte* spare_ = nullptr;  // The memory of the next arena.
  std::optional<int64_t> spare_seen_ms_;
  PagePool arenas_{pages::huge_size};
  std::array<PagePool, 4> pools_{PagePool(smallest_mapped), PagePool(2 * smallest_mapped),
                                 PagePool(4 * smallest_mapped), PagePool(largest_pooled)};
  // Last, so that it stops before its pages are unmapped.
  PageToucher toucher_;
};

/// A class derived from this is made by make_on(), and a plain std::unique_ptr owns it.
struct OnHeap {
  static void* operator new(size_t) = delete;
  static void operator delete(void* block, size_t size) { Heap::release(block, size); }
};

template <class T, class... Params>
std::unique_ptr<T> make_on(Heap& heap, Params&&... params) {
  static_assert(std::is_base_of_v<OnHeap, T>);
  void* block = heap.allocate(sizeof(T));
  try {
    return std::unique_ptr<T>(::new (block) T(std::forward<Params>(params)...));
  } catch (...) {
    Heap::release(block, sizeof(T));
    throw;
  }
}

/// Lets a standard container count its memory.
template <class T>
class HeapAllocator {
 public:
  using value_type = T;
  using propagate_on_container_move_assignment = std::true_type;
  using propagate_on_container_swap = std::true_type;

  HeapAllocator(Heap& heap) : heap_(&heap) {}
  template <class Other>
  HeapAllocator(const HeapAllocator<Other>& other) : heap_(&other.heap()) {}

  // NOLINTBEGIN(bugprone-sizeof-expression): T may well be a pointer.
  T* allocate(size_t count) { return static_cast<T*>(heap_->allocate_bare(count * sizeof(T))); }
  void deallocate(T* block, size_t count) { heap_->release_bare(block, count * sizeof(T)); }
  // NOLINTEND(bugprone-sizeof-expression)

  Heap& heap() const { return *heap_; }
  bool operator==(const HeapAllocator&) const = default;

 private:
  Heap* heap_;
};

}  // namespace trawl
