#pragma once

#include "containers/dict.h"
#include "store/expiry_queue.h"
#include "store/prefix_index.h"
#include "store/slot_index.h"

namespace trawl {

/// A dict of entries, a queue of those that have an expiry, and perhaps indexes by key and by cluster
/// slot, kept in step. It knows nothing of the time.
class TimedTable {
 public:
  using Slot = Dict<Entry>::Slot;

  explicit TimedTable(const StoreContext& context, bool indexes_slots = false)
      : dict_(context.heap, context.seed),
        queue_(context.heap),
        slot_context_(indexes_slots ? &context : nullptr) {}

  const Dict<Entry>& dict() const { return dict_; }
  const ExpiryQueue& queue() const { return queue_; }

  /// Null unless one has been started.
  PrefixIndex* index() const { return index_.get(); }
  void start_index(Heap& heap) { index_ = make_on<PrefixIndex>(heap, heap, dict_); }
  std::unique_ptr<PrefixIndex> take_index() { return std::move(index_); }

  /// Null unless it indexes slots and has had an entry.
  SlotIndex* slot_index() const { return slot_index_.get(); }

  /// Only for just before release().
  std::unique_ptr<SlotIndex> take_slot_index() { return std::move(slot_index_); }

  /// `slot` is the result of looking up the entry's key. Returns the entry that was there, if any.
  Entry::Owned put(const Slot& slot, Entry::Owned entry);
  Entry::Owned remove(const Slot& slot);

  /// Returns the entry, which is a new one if it has gained or lost an expiry.
  Entry& set_expiry(Heap& heap, const Slot& slot, int64_t expiry);

  /// Gives up the entries, for freeing later, and leaves the table empty and without an index.
  Dict<Entry> release(const StoreContext& context);

 private:
  void add_to_slot_index(Entry& entry);

  Dict<Entry> dict_;
  ExpiryQueue queue_;
  std::unique_ptr<PrefixIndex> index_;
  const StoreContext* slot_context_;  // Null unless it indexes slots.
  std::unique_ptr<SlotIndex> slot_index_;
};

}  // namespace trawl
