#pragma once

#include "containers/dict.h"
#include "store/expiry_queue.h"
#include "store/prefix_index.h"

namespace trawl {

/// A dict of entries, a queue of those that have an expiry, and perhaps an index by key, kept in step. It
/// knows nothing of the time.
class TimedTable {
 public:
  using Slot = Dict<Entry>::Slot;

  explicit TimedTable(const StoreContext& context)
      : dict_(context.heap, context.seed), queue_(context.heap) {}

  const Dict<Entry>& dict() const { return dict_; }
  const ExpiryQueue& queue() const { return queue_; }

  /// Null unless one has been started.
  PrefixIndex* index() const { return index_.get(); }
  void start_index(Heap& heap) { index_ = make_on<PrefixIndex>(heap, heap, dict_); }
  std::unique_ptr<PrefixIndex> take_index() { return std::move(index_); }

  /// `slot` is the result of looking up the entry's key. Returns the entry that was there, if any.
  Entry::Owned put(const Slot& slot, Entry::Owned entry);
  Entry::Owned remove(const Slot& slot);

  /// Returns the entry, which is a new one if it has gained or lost an expiry.
  Entry& set_expiry(Heap& heap, const Slot& slot, int64_t expiry);

  /// Gives up the entries, for freeing later, and leaves the table empty and without an index.
  Dict<Entry> release(const StoreContext& context);

 private:
  Dict<Entry> dict_;
  ExpiryQueue queue_;
  std::unique_ptr<PrefixIndex> index_;
};

}  // namespace trawl
