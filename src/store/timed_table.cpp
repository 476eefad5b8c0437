#include "store/timed_table.h"

#include <utility>

namespace trawl {

Entry::Owned TimedTable::put(const Slot& slot, Entry::Owned entry) {
  Entry* previous = slot.node();
  if (previous == nullptr) {
    Entry& added = *dict_.insert(slot, std::move(entry));
    try {
      if (slot_context_ != nullptr) add_to_slot_index(added);
      if (added.has_expiry()) queue_.add(added);
    } catch (...) {
      if (slot_index_) slot_index_->remove(added);
      dict_.remove(added.key());
      throw;
    }
    if (index_) index_->put(added);
    return nullptr;
  }
  if (previous->has_expiry()) {
    entry->has_expiry() ? queue_.replace(*previous, *entry) : queue_.remove(*previous);
  } else if (entry->has_expiry()) {
    queue_.add(*entry);
  }
  if (index_) index_->put(*entry);
  if (slot_index_) slot_index_->replace(*entry);
  return dict_.replace(slot, std::move(entry));
}

Entry::Owned TimedTable::remove(const Slot& slot) {
  if (slot && slot.node()->has_expiry()) queue_.remove(*slot.node());
  if (slot && index_) index_->remove(*slot.node());
  if (slot && slot_index_) slot_index_->remove(*slot.node());
  return dict_.remove(slot);
}

Entry& TimedTable::set_expiry(Heap& heap, const Slot& slot, int64_t expiry) {
  Entry& entry = *slot.node();
  if (entry.expiry() == expiry) return entry;
  if (entry.has_form_for(expiry)) {
    queue_.reschedule(entry, expiry);
    return entry;
  }
  // The queue's room is taken first, because a failure after the value has moved would lose the value.
  const Entry::Owned placeholder = expiry != no_expiry ? Entry::make(heap, "", "", expiry) : nullptr;
  if (placeholder) queue_.add(*placeholder);
  Entry::Owned successor;
  try {
    successor = entry.move_as(heap, entry.key(), expiry);
  } catch (...) {
    if (placeholder) queue_.remove(*placeholder);
    throw;
  }
  if (entry.has_expiry()) queue_.remove(entry);
  if (placeholder) queue_.replace(*placeholder, *successor);
  if (index_) index_->put(*successor);
  if (slot_index_) slot_index_->replace(*successor);
  dict_.replace(slot, std::move(successor));
  return *slot.node();
}

Dict<Entry> TimedTable::release(const StoreContext& context) {
  queue_ = ExpiryQueue(context.heap);
  index_ = nullptr;
  slot_index_ = nullptr;
  Dict<Entry> entries = std::exchange(dict_, Dict<Entry>(context.heap, context.seed));
  // A rehash that a test has paused stays paused.
  if (entries.table().held()) dict_.table().hold();
  return entries;
}

void TimedTable::add_to_slot_index(Entry& entry) {
  if (!slot_index_) slot_index_ = make_on<SlotIndex>(slot_context_->heap, *slot_context_);
  slot_index_->add(entry);
}

}  // namespace trawl
