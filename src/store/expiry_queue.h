#pragma once

#include <deque>
#include <optional>

#include "containers/short_pointer.h"
#include "store/entry.h"

namespace trawl {

/// The entries that have an expiry, soonest first: a four-way heap in which each entry knows its place.
///
/// Redis samples keys at random to find expired ones, which is slow to notice a few among millions. Here the
/// next to expire is always at hand.
class ExpiryQueue {
 public:
  explicit ExpiryQueue(Heap& heap) : heap_(&heap) {}

  size_t size() const { return places_ ? places_->size() : 0; }
  Entry* soonest() const { return size() > 0 ? &(*this)[0] : nullptr; }

  /// In no useful order, for sampling.
  Entry& operator[](size_t place) const { return *(*places_)[place].get(); }

  void add(Entry& entry);
  void remove(Entry& entry) noexcept;

  /// The entry must have the form for the new time.
  void reschedule(Entry& entry, int64_t expiry) noexcept;

  /// `successor` takes the place of `entry`, and may expire at another time.
  void replace(Entry& entry, Entry& successor) noexcept { settle(successor, entry.queue_place()); }

 private:
  static constexpr size_t ways = 4;

  void settle(Entry& entry, size_t place) noexcept;
  void put(Entry& entry, size_t place) noexcept;

  Heap* heap_;
  // A deque grows and shrinks without a spike. Even an empty one allocates, so it is made on first use.
  std::optional<std::deque<ShortPointer<Entry>, HeapAllocator<ShortPointer<Entry>>>> places_;
};

}  // namespace trawl
