#pragma once

#include "containers/dict.h"
#include "store/expiry_queue.h"

namespace trawl {

/// A dict of entries, and a queue of those that have an expiry, kept in step. It knows nothing of the time.
class TimedTable {
 public:
  using Slot = Dict<Entry>::Slot;

  explicit TimedTable(const StoreContext& context)
      : dict_(context.heap, context.seed), queue_(context.heap) {}

  const Dict<Entry>& dict() const { return dict_; }
  const ExpiryQueue& queue() const { return queue_; }

  /// `slot` is the result of looking up the entry's key. Returns the entry that was there, if any.
  Entry::Owned put(const Slot& slot, Entry::Owned entry);
  Entry::Owned remove(const Slot& slot);

  /// Returns the entry, which is a new one if it has gained or lost an expiry.
  Entry& set_expiry(Heap& heap, const Slot& slot, int64_t expiry);

  /// Gives up the entries, for freeing later, and leaves the table empty.
  Dict<Entry> release(const StoreContext& context);

 private:
  Dict<Entry> dict_;
  ExpiryQueue queue_;
};

}  // namespace trawl
