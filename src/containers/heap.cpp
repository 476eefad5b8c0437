#include "containers/heap.h"

#include <malloc.h>

#include <algorithm>
#include <bit>
#include <cassert>
#include <cstdlib>
#include <cstring>
#include <new>
#include <utility>

namespace trawl {
namespace {

// AddressSanitizer sees only what comes from malloc.
#if defined(__SANITIZE_ADDRESS__)
constexpr bool use_slabs = false;
#elif defined(__has_feature)
constexpr bool use_slabs = !__has_feature(address_sanitizer);
#else
constexpr bool use_slabs = true;
#endif

/// Stands before each block that comes from malloc.
struct alignas(16) LargeHeader {
  Heap* owner;
};

bool is_small(size_t size) { return use_slabs && size <= Heap::largest_small; }
size_t large_footprint(size_t size) { return sizeof(LargeHeader) + Heap::block_size(size); }
LargeHeader* header_of(const void* block) { return static_cast<LargeHeader*>(const_cast<void*>(block)) - 1; }

/// A small block counts the same whether or not it comes from a slab.
size_t counted_large_size(LargeHeader* header, size_t size) {
  return !use_slabs && size <= Heap::largest_small ? Heap::block_size(size) : malloc_usable_size(header);
}

template <class Link>
void link_first(Link*& head, Link* item) {
  item->previous = nullptr;
  item->next = head;
  if (head != nullptr) head->previous = item;
  head = item;
}

template <class Link>
void unlink_from(Link*& head, Link* item) {
  (item->previous != nullptr ? item->previous->next : head) = item->next;
  if (item->next != nullptr) item->next->previous = item->previous;
}

}  // namespace

/// One huge page's worth of slabs. Each has a bit in the masks.
struct Heap::Arena {
  static constexpr uint64_t all = ~uint64_t{0};
  static_assert(pages::huge_size / slab_size == 64);

  /// The slabs that share a page with the given one, and itself.
  uint64_t page_of(int index) const { return ~(all << slabs_a_page) << (index & -slabs_a_page); }

  /// The slabs whose memory could be given back, which goes by whole pages.
  uint64_t idle() const {
    uint64_t slabs = free & resident;
    if (slabs_a_page == 1) return slabs;
    for (int index = 0; index < 64; index += slabs_a_page) {
      if ((~slabs & page_of(index)) != 0) slabs &= ~page_of(index);
    }
    return slabs;
  }

  std::byte* start = nullptr;
  int slabs_a_page = static_cast<int>(std::max<size_t>(pages::page_size() / slab_size, 1));
  uint64_t free = all;
  uint64_t resident = 0;
  bool has_holes = false;
  Arena* previous = nullptr;
  Arena* next = nullptr;
};

/// Heads a run of equal blocks. Places are offsets from the slab, and a free block holds the place of the
/// next.
struct alignas(64) Heap::Slab {
  Heap* owner;
  Arena* arena;
  uint32_t block;
  uint32_t live = 0;
  uint32_t first_free = 0;
  uint32_t first_untouched = sizeof(Slab);
  Slab* previous = nullptr;
  Slab* next = nullptr;

  static Slab* of(const void* block) {
    return reinterpret_cast<Slab*>(reinterpret_cast<uintptr_t>(block) & ~(slab_size - 1));
  }
  std::byte* bytes() { return reinterpret_cast<std::byte*>(this); }
  bool full() const { return first_free == 0 && first_untouched + block > slab_size; }
};

Heap::~Heap() {
  assert(used_ == 0);
  while (Arena* arena = open_arenas_) {
    open_arenas_ = arena->next;
    delete arena;
  }
}

void* Heap::allocate(size_t size) {
  if (!is_small(size)) {
    auto* header = static_cast<LargeHeader*>(std::malloc(large_footprint(size)));
    if (header == nullptr) throw std::bad_alloc();
    header->owner = this;
    used_ += counted_large_size(header, size);
    return header + 1;
  }
  const size_t block = block_size(size);
  Slab*& open = open_slabs(block);
  Slab* slab = open != nullptr ? open : add_slab(block);
  uint32_t place = slab->first_free;
  if (place != 0) {
    std::memcpy(&slab->first_free, slab->bytes() + place, sizeof place);
  } else {
    place = slab->first_untouched;
    slab->first_untouched += slab->block;
  }
  ++slab->live;
  if (slab->full()) unlink_from(open, slab);
  used_ += block;
  small_used_ += block;
  return slab->bytes() + place;
}

void Heap::release(void* block, size_t size) noexcept {
  if (is_small(size)) {
    Slab* slab = Slab::of(block);
    assert(slab->block == block_size(size));
    slab->owner->release_small(slab, block);
  } else {
    header_of(block)->owner->used_ -= counted_large_size(header_of(block), size);
    std::free(header_of(block));
  }
}

void* Heap::allocate_large_bare(size_t size) {
  void* block = std::malloc(size);
  if (block == nullptr) throw std::bad_alloc();
  used_ += malloc_usable_size(block);
  return block;
}

void Heap::release_large_bare(void* block) noexcept {
  used_ -= malloc_usable_size(block);
  std::free(block);
}

size_t Heap::counted_size(const void* block, size_t size) {
  return is_small(size) ? block_size(size) : counted_large_size(header_of(block), size);
}

Heap& Heap::owner(const void* block, size_t size) {
  return is_small(size) ? *Slab::of(block)->owner : *header_of(block)->owner;
}

void* Heap::resize(void* block, size_t size, size_t new_size) {
  if (block_size(size) == block_size(new_size)) return block;
  Heap& heap = owner(block, size);
  if (is_small(size) || is_small(new_size)) {
    void* moved = heap.allocate(new_size);
    std::memcpy(moved, block, std::min(size, new_size));
    release(block, size);
    return moved;
  }
  const size_t charged = counted_large_size(header_of(block), size);
  auto* header = static_cast<LargeHeader*>(std::realloc(header_of(block), large_footprint(new_size)));
  if (header == nullptr) throw std::bad_alloc();
  heap.used_ += counted_large_size(header, new_size) - charged;
  return header + 1;
}

std::byte* Heap::map(size_t size) {
  std::byte* start = size <= largest_pooled ? pool_for(size).take(false) : pages::map(size);
  if (size > largest_pooled) pages::advise_huge(start, size, !declines_huge_pages_);
  used_ += size;
  return start;
}

void Heap::unmap(std::byte* start, size_t size, size_t refunded_front) noexcept {
  used_ -= size - refunded_front;
  if (size <= largest_pooled) return pool_for(size).give_back(start);
  toucher_.forget(start, size);
  pages::unmap(start, size);
}

PagePool& Heap::pool_for(size_t size) { return pools_[std::countr_zero(size / smallest_mapped)]; }

bool Heap::trim() {
  // A few stay, so that a key that comes and goes costs no system call. A large heap keeps more, because
  // giving back one slab breaks up its huge page for good, and each rehash frees slabs all over the heap.
  // Under a limit, the memory matters more.
  const size_t kept_slabs = std::max<size_t>(8, soft_limit_ != 0 ? 0 : (resident_slabs_ - idle_slabs_) / 12);
  constexpr int purges_a_call = 16;
  Arena* arena = open_arenas_;
  for (int purged = 0; purged < purges_a_call && idle_slabs_ > kept_slabs; ++purged) {
    while (arena->idle() == 0) arena = arena->next;
    const uint64_t page = arena->page_of(63 - std::countl_zero(arena->idle()));
    arenas_.punch_hole(arena->start + std::countr_zero(page) * slab_size, arena->slabs_a_page * slab_size);
    arena->resident &= ~page;
    arena->has_holes = true;
    resident_slabs_ -= arena->slabs_a_page;
    idle_slabs_ -= arena->slabs_a_page;
  }
  return idle_slabs_ > kept_slabs;
}

bool Heap::release_unused_spare(int64_t now_ms) {
  constexpr int64_t longest_pause_ms = 200;
  if (spare_ == nullptr) return false;
  if (!spare_seen_ms_) spare_seen_ms_ = now_ms;
  if (std::abs(now_ms - *spare_seen_ms_) < longest_pause_ms) return true;
  toucher_.forget(spare_, pages::huge_size);
  arenas_.give_back(std::exchange(spare_, nullptr));
  return false;
}

Heap::Slab*& Heap::open_slabs(size_t block) {
  if (block <= exact_limit) return open_slabs_[block];
  return open_slabs_[exact_limit +
                     (block <= finest_limit ? block / 4 : finest_limit / 4 + (block - finest_limit) / 16)];
}

Heap::Slab* Heap::add_slab(size_t block) {
  Arena* arena = open_arenas_ != nullptr ? open_arenas_ : add_arena();
  const int index = std::countr_zero(arena->free);
  const uint64_t page = arena->page_of(index);
  if ((arena->resident & page) == 0) {
    resident_slabs_ += arena->slabs_a_page;
  } else if ((~arena->free & page) == 0) {
    idle_slabs_ -= arena->slabs_a_page;
  }
  arena->resident |= page;
  arena->free &= ~(uint64_t{1} << index);
  if (is_spare_due_ && arena->next == nullptr && std::popcount(arena->free) < 60) prepare_spare();
  if (arena->free == 0) {
    unlink_from(open_arenas_, arena);
    if (std::exchange(arena->has_holes, false)) arenas_.mend(arena->start, affords_huge_pages());
  }
  auto* slab = new (arena->start + index * slab_size) Slab{this, arena, static_cast<uint32_t>(block)};
  link_first(open_slabs(block), slab);
  return slab;
}

Heap::Arena* Heap::add_arena() {
  auto arena = std::make_unique<Arena>();
  arena->start = spare_ != nullptr ? std::exchange(spare_, nullptr) : arenas_.take(affords_huge_pages());
  // Whatever is still asked for would be supplied after the arena has been given back, or given holes.
  toucher_.forget(arena->start, pages::huge_size);
  is_spare_due_ = affords_huge_pages();
  link_first(open_arenas_, arena.get());
  return arena.release();
}

void Heap::prepare_spare() noexcept try {
  is_spare_due_ = false;
  spare_ = arenas_.take(true);
  spare_seen_ms_.reset();
  toucher_.touch_soon(spare_);
} catch (const std::bad_alloc&) {
  // The allocation that needs it will say so.
}

bool Heap::affords_huge_pages() const {
  // A huge page is resident whole, so it must be small beside the heap, and beside the heap's limit.
  return !declines_huge_pages_ && arenas_.taken() >= 4 &&
         (soft_limit_ == 0 || soft_limit_ >= 32 * pages::huge_size);
}

void Heap::release_small(Slab* slab, void* block) {
  used_ -= slab->block;
  small_used_ -= slab->block;
  if (slab->full()) link_first(open_slabs(slab->block), slab);
  std::memcpy(block, &slab->first_free, sizeof slab->first_free);
  slab->first_free = static_cast<uint32_t>(static_cast<std::byte*>(block) - slab->bytes());
  if (--slab->live == 0) retire(slab);
}

void Heap::retire(Slab* slab) {
  unlink_from(open_slabs(slab->block), slab);
  Arena* arena = slab->arena;
  if (arena->free == 0) link_first(open_arenas_, arena);
  const auto index = static_cast<int>((slab->bytes() - arena->start) / slab_size);
  arena->free |= uint64_t{1} << index;
  if ((~arena->free & arena->page_of(index)) == 0) idle_slabs_ += arena->slabs_a_page;
  const bool has_other_room = arena->previous != nullptr || arena->next != nullptr;
  if (arena->free == Arena::all && has_other_room) {
    unlink_from(open_arenas_, arena);
    idle_slabs_ -= std::popcount(arena->resident);
    resident_slabs_ -= std::popcount(arena->resident);
    arenas_.give_back(arena->start);
    delete arena;
  }
}

}  // namespace trawl
