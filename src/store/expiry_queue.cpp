#include "store/expiry_queue.h"

#include <algorithm>

namespace trawl {

void ExpiryQueue::add(Entry& entry) {
  if (size() == UINT32_MAX) throw std::bad_alloc();
  if (!places_) places_.emplace(*heap_);
  places_->emplace_back(&entry);
  settle(entry, size() - 1);
}

void ExpiryQueue::remove(Entry& entry) noexcept {
  Entry* last = places_->back().get();
  places_->pop_back();
  if (last != &entry) replace(entry, *last);
}

void ExpiryQueue::reschedule(Entry& entry, int64_t expiry) noexcept {
  entry.set_expiry(expiry);
  settle(entry, entry.queue_place());
}

void ExpiryQueue::settle(Entry& entry, size_t place) noexcept {
  const int64_t expiry = entry.expiry();
  const size_t start = place;
  while (place > 0) {
    const size_t above = (place - 1) / ways;
    if ((*this)[above].expiry() <= expiry) break;
    put((*this)[above], place);
    place = above;
  }
  const size_t count = place == start ? size() : 0;
  for (size_t first = place * ways + 1; first < count; first = place * ways + 1) {
    size_t below = first;
    for (size_t other = first + 1; other < std::min(first + ways, count); ++other) {
      if ((*this)[other].expiry() < (*this)[below].expiry()) below = other;
    }
    if ((*this)[below].expiry() >= expiry) break;
    put((*this)[below], place);
    place = below;
  }
  put(entry, place);
}

void ExpiryQueue::put(Entry& entry, size_t place) noexcept {
  (*places_)[place] = &entry;
  entry.set_queue_place(static_cast<uint32_t>(place));
}

}  // namespace trawl
