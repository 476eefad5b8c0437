#pragma once

#include <list>

#include "containers/dict.h"
#include "store/entry.h"
#include "store/prefix_index.h"
#include "store/slot_index.h"

namespace trawl {

/// How soon a value's memory must come back.
enum class Freeing : uint8_t {
  now,
  soon,  // Now, unless that would stall other clients.
  lazy,  // Later, unless the value is small: UNLINK and ASYNC.
};

/// Frees large values and flushed databases a piece at a time, between commands.
class LazyFree {
 public:
  void dispose_of(Entry::Owned entry, Freeing freeing = Freeing::soon) {
    if (entry && !entry->is_string()) dispose_of_collection(std::move(entry), freeing);
  }
  void dispose_of(Dict<Entry> entries, Freeing freeing);
  void dispose_of(std::unique_ptr<PrefixIndex> index, Freeing freeing);
  void dispose_of(std::unique_ptr<SlotIndex> index, Freeing freeing);

  bool empty() const {
    return values_.empty() && tables_.empty() && indexes_.empty() && slot_indexes_.empty();
  }

  /// Works for some tens of microseconds.
  void free_some();

  size_t pending() const;
  uint64_t freed() const { return freed_; }
  void count_freed(uint64_t count) { freed_ += count; }
  void reset_stats() { freed_ = 0; }

 private:
  void dispose_of_collection(Entry::Owned entry, Freeing freeing);

  std::list<Entry::Owned> values_;
  std::list<Dict<Entry>> tables_;
  std::list<std::unique_ptr<PrefixIndex>> indexes_;
  std::list<std::unique_ptr<SlotIndex>> slot_indexes_;
  uint64_t freed_ = 0;
};

}  // namespace trawl
