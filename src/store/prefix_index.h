#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "containers/dict.h"
#include "containers/ordered_index.h"
#include "store/entry.h"

namespace trawl {

/// A dict's entries in the order of their keys, so that those with one prefix lie together.
///
/// It hears of every change from the start, and takes in the older entries a few at a time.
class PrefixIndex : public OnHeap {
 public:
  /// Ranks in the index.
  struct Range {
    size_t first = 0;
    size_t last = 0;

    size_t size() const { return last - first; }
  };

  PrefixIndex(Heap& heap, const Dict<Entry>& dict) : entries_(heap), is_whole_(dict.empty()) {}

  /// Adds an entry, or puts it in the place of the one with its key. If memory runs out, the index only stops
  /// being whole.
  void put(Entry& entry) noexcept;
  void remove(const Entry& entry) noexcept;

  /// Whether it has every entry of the dict. Only then can it be asked.
  bool is_whole() const { return is_whole_; }

  /// Returns whether to go on. After memory has run out that is false, and a later call starts again.
  bool build_some(const Dict<Entry>& dict);

  /// For when the dict's order has changed, and with it the meaning of the place that building has reached.
  void restart_building() { building_at_ = 0; }

  Range starting_with(std::string_view prefix) const;

  template <class Visit>
  void for_each(Range range, const Visit& visit) const {
    while (range.size() > 0) {
      const auto run = entries_.run_from(range.first);
      const auto items = run.first(std::min(run.size(), range.size()));
      for (Entry* entry : items) prefetch_line(entry);
      for (Entry* entry : items) visit(*entry);
      range.first += items.size();
    }
  }

  /// A page that is just what Dict::scan() promises, if all wanted keys start with `prefix`. So a scan may
  /// use either for any call. Nothing if the dict's own walk is the better way.
  std::optional<Cursor> scan(const Dict<Entry>& dict, std::string_view prefix, Cursor cursor, size_t count,
                             FunctionRef<bool(const Entry&)> wanted,
                             FunctionRef<void(const Entry&)> emit) const;

  size_t memory_usage() const { return entries_.memory_usage(); }

  /// Returns whether more remains. It looks at no entry.
  bool dismantle(size_t nodes) { return entries_.dismantle(nodes); }

 private:
  /// The rank that the key has or would have, and whether it is there.
  std::pair<size_t, bool> find(std::string_view key) const;

  OrderedIndex<Entry*> entries_;
  Cursor building_at_ = 0;
  bool is_whole_;
  bool has_lost_entry_ = false;
};

}  // namespace trawl
