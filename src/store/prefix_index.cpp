#include "store/prefix_index.h"

#include <algorithm>
#include <new>
#include <utility>

namespace trawl {

void PrefixIndex::put(Entry& entry) noexcept try {
  const auto [rank, is_there] = find(entry.key());
  is_there ? entries_.replace(rank, &entry) : entries_.insert(rank, &entry);
} catch (const std::bad_alloc&) {
  is_whole_ = false;
  has_lost_entry_ = true;
}

void PrefixIndex::remove(const Entry& entry) noexcept {
  const auto [rank, is_there] = find(entry.key());
  if (is_there) entries_.erase(rank, rank + 1);
}

bool PrefixIndex::build_some(const Dict<Entry>& dict) {
  constexpr size_t keys_a_step = 32;
  if (std::exchange(has_lost_entry_, false)) restart_building();
  const auto all = [](const Entry&) { return true; };
  building_at_ = dict.scan(building_at_, {keys_a_step}, all, [this](Entry& entry) { put(entry); }).cursor;
  is_whole_ = building_at_ == 0 && !has_lost_entry_;
  return !is_whole_ && !has_lost_entry_;
}

PrefixIndex::Range PrefixIndex::starting_with(std::string_view prefix) const {
  const auto is_not_past = [&](const Entry* entry) {
    return entry->key().substr(0, prefix.size()) <= prefix;
  };
  return {find(prefix).first, entries_.partition_point(is_not_past)};
}

std::optional<Cursor> PrefixIndex::scan(const Dict<Entry>& dict, std::string_view prefix, Cursor cursor,
                                        size_t count, FunctionRef<bool(const Entry&)> wanted,
                                        FunctionRef<void(const Entry&)> emit) const {
  constexpr size_t always_hashed = 4096;
  constexpr size_t hashed_for_each_counted = 10;
  const Range range = starting_with(prefix);
  if (range.size() > always_hashed && range.size() / hashed_for_each_counted > count) return std::nullopt;
  // Every page hashes the whole range, while a walk meets each key of the dict once in all its pages.
  const size_t pages = range.size() / count + 1;
  if (range.size() > dict.size() / pages) return std::nullopt;

  const Position start = position_of_cursor(cursor);
  std::vector<PlacedNode> ahead;
  for_each(range, [&](Entry& entry) {
    const Position position = position_of_hash(dict.table().hash(entry.key()));
    if (position >= start) ahead.push_back({position, &entry});
  });

  // A heap gives the first few in order without sorting the rest.
  const auto is_later = [](const PlacedNode& left, const PlacedNode& right) {
    return left.position > right.position;
  };
  std::make_heap(ahead.begin(), ahead.end(), is_later);
  Position last_emitted = 0;
  for (size_t emitted = 0; !ahead.empty(); ahead.pop_back()) {
    std::pop_heap(ahead.begin(), ahead.end(), is_later);
    const auto [position, node] = ahead.back();
    const Entry& entry = *static_cast<const Entry*>(node);
    if (!wanted(entry)) continue;
    // No cursor can separate keys that share a position.
    if (emitted >= count && position != last_emitted) {
      return cursor_at(roundest_between(last_emitted, position));
    }
    emit(entry);
    last_emitted = position;
    ++emitted;
  }
  return 0;
}

std::pair<size_t, bool> PrefixIndex::find(std::string_view key) const {
  const size_t rank = entries_.partition_point([&](const Entry* entry) { return entry->key() < key; });
  return {rank, rank < entries_.size() && entries_[rank]->key() == key};
}

}  // namespace trawl
