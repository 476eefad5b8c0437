// The half of Database that removes keys and elements whose time has passed.

#include <algorithm>
#include <string>
#include <vector>

#include "store/database.h"

namespace trawl {

void Database::discard(const Entry& entry, EventClass event_class, std::string_view event, Freeing freeing) {
  Entry::Owned removed = remove(keys().locate(entry.key()));
  if (event_class == EventClass::expired) ++store_.stats.expired_keys;
  if (store_.listener != nullptr) store_.listener->removed(*this, {{"DEL", removed->key()}});
  changed(removed->key(), event_class, event, 0);
  store_.lazy_free().dispose_of(std::move(removed), freeing);
}

void Database::expire_some() {
  constexpr int keys_a_step = 32;
  constexpr size_t elements_a_step = 256;
  const auto due = [this](const TimedTable& table) {
    Entry* soonest = table.queue().soonest();
    return soonest != nullptr && has_expired(*soonest) ? soonest : nullptr;
  };
  for (int step = 0; step < keys_a_step && due(table_) != nullptr; ++step) {
    discard(*due(table_), EventClass::expired, "expired");
  }
  if (const Entry* first = due(element_expiries_)) {
    expire_elements(*keys().find(first->key()), elements_a_step);
  }
}

int64_t Database::next_expiry() const {
  int64_t next = INT64_MAX;
  for (const Entry* soonest : {table_.queue().soonest(), element_expiries_.queue().soonest()}) {
    if (soonest != nullptr) next = std::min(next, soonest->expiry());
  }
  return next;
}

/// Returns the entry if it is still there to be seen.
Entry* Database::check_expiry(Entry& entry) {
  const bool removes = store_.expiry_rules.removes();
  if (has_expired(entry)) {
    if (removes) discard(entry, EventClass::expired, "expired");
    return nullptr;
  }
  if (!entry.has_expiring_elements() || !removes) return &entry;
  const int64_t next = entry.collection()->next_expiry().value_or(INT64_MAX);
  if (!store_.context().has_passed(next)) return &entry;
  const Collection::Overdue overdue = entry.collection()->overdue_elements();
  if (overdue == Collection::Overdue::many) return &entry;
  const bool events_name_elements = (store_.context().settings.notify_keyspace_events & subkey_channels) != 0;
  if (overdue == Collection::Overdue::few || events_name_elements) return expire_elements(entry, SIZE_MAX);
  discard_emptied(entry);
  return nullptr;
}

/// For a key whose elements have all expired, which can then be freed in the background.
void Database::discard_emptied(const Entry& entry) {
  Entry::Owned removed = remove(keys().locate(entry.key()));
  store_.stats.expired_fields += removed->collection()->size();
  if (store_.listener != nullptr) store_.listener->removed(*this, {{"DEL", removed->key()}});
  changed(removed->key(), EventClass::hash, "hexpired", 0);
  changed(removed->key(), EventClass::generic, "del", 0);
  store_.lazy_free().dispose_of(std::move(removed), Freeing::lazy);
}

void Database::announce_expired(std::string_view key, std::span<const std::string_view> names) {
  if (names.empty() || store_.listener == nullptr) return;
  std::vector<std::string_view> command{"HDEL", key};
  command.insert(command.end(), names.begin(), names.end());
  store_.listener->removed(*this, command);
  changed(key, EventClass::hash, "hexpired", 0, names);
}

Entry* Database::expire_elements(Entry& entry, size_t limit) {
  Collection& collection = *entry.collection();
  const size_t before = collection.size();
  std::vector<std::string> names;
  collection.expire_elements(limit, [&](std::string_view name) {
    if (store_.listener != nullptr) names.emplace_back(name);
  });
  store_.stats.expired_fields += before - collection.size();
  announce_expired(entry.key(), std::vector<std::string_view>(names.begin(), names.end()));
  if (collection.size() > 0 || collection.type().lives_when_empty) {
    schedule_element_expiry(entry);
    return &entry;
  }
  const Entry::Owned emptied = remove(keys().locate(entry.key()));
  changed(emptied->key(), EventClass::generic, "del", 0);
  return nullptr;
}

void Database::schedule_element_expiry(Entry& entry) {
  const auto next = entry.collection() != nullptr ? entry.collection()->next_expiry() : std::nullopt;
  entry.set_has_expiring_elements(next.has_value());
  if (!next && element_expiries_.dict().empty()) return;
  const TimedTable::Slot slot = element_expiries_.dict().locate(entry.key());
  if (!next) {
    element_expiries_.remove(slot);
    return;
  }
  const int64_t when = std::max<int64_t>(*next, 0);
  if (slot) {
    element_expiries_.set_expiry(store_.heap(), slot, when);
  } else {
    element_expiries_.put(slot, Entry::make(store_.heap(), entry.key(), "", when));
  }
  store_.expect_expiry(when);
}

}  // namespace trawl
