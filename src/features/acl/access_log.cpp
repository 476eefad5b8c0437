#include "features/acl/access_log.h"

#include <algorithm>

namespace trawl {

void AccessLog::add(Entry entry, int64_t now_ms, size_t most_entries) {
  ++totals_[static_cast<size_t>(entry.reason)];

  const auto end = entries_.begin() + std::min(std::ssize(entries_), recent_entries);
  const auto same = std::find_if(entries_.begin(), end, [&](const Entry& old) {
    return old.reason == entry.reason && old.context == entry.context && old.object == entry.object &&
           old.username == entry.username && now_ms - old.updated_ms <= recent_ms;
  });
  if (same == end) {
    entry.id = next_id_++;
    entry.created_ms = now_ms;
  } else {
    entry.id = same->id;
    entry.created_ms = same->created_ms;
    entry.count = same->count + 1;
    entries_.erase(same);
  }
  entry.updated_ms = now_ms;

  entries_.push_front(std::move(entry));
  while (entries_.size() > most_entries) entries_.pop_back();
}

}  // namespace trawl
