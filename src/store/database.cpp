#include "store/database.h"

#include <algorithm>
#include <new>
#include <utility>

namespace trawl {

Database::Database(Store& store, int index)
    : store_(store),
      table_(store.context(), store.context().settings.cluster_enabled),
      element_expiries_(store.context()),
      index_(index) {}

void Database::set_string(std::string_view key, std::string_view value, int64_t expiry) {
  const TimedTable::Slot slot = locate_live(key);
  Entry* previous = touch(slot.node());
  if (expiry == keep_expiry) expiry = kept_expiry(previous);
  if (previous != nullptr && previous->has_form_for(expiry) && previous->overwrite(value)) {
    if (expiry == no_expiry) return;
    table_.set_expiry(store_.heap(), slot, expiry);
    store_.expect_expiry(expiry);
    return;
  }
  put_successor(slot, Entry::make(store_.heap(), key, value, expiry));
}

void Database::set_string(std::string_view key, std::unique_ptr<StringBuffer> value, int64_t expiry) {
  const TimedTable::Slot slot = locate_live(key);
  const Entry* previous = touch(slot.node());
  if (expiry == keep_expiry) expiry = kept_expiry(previous);
  put_successor(slot, Entry::make(store_.heap(), key, std::move(value), expiry));
}

int64_t Database::kept_expiry(const Entry* previous) const {
  return previous != nullptr && !has_expired(*previous) ? previous->expiry() : no_expiry;
}

/// A key's record of use outlasts its value.
void Database::put_successor(const TimedTable::Slot& slot, Entry::Owned entry) {
  slot ? entry->set_access(slot.node()->access()) : store_.access().start(*entry);
  put(slot, std::move(entry));
}

Entry& Database::put(Entry::Owned entry) {
  const TimedTable::Slot slot = locate_live(entry->key());
  return put(slot, std::move(entry));
}

StringBuffer& Database::edit_string(std::string_view key, size_t least_size) {
  const Entry* previous = find(key);
  const std::string_view bytes = string_of(previous).value_or("");
  const size_t size = std::max(bytes.size(), least_size);
  if (StringBuffer* buffer = previous != nullptr ? previous->buffer() : nullptr) {
    buffer->resize(size);
    return *buffer;
  }
  Heap& heap = store_.heap();
  auto buffer = make_on<StringBuffer>(heap, heap, bytes);
  buffer->resize(size);
  Entry::Owned entry = stamped(
      Entry::make(heap, key, std::move(buffer), previous != nullptr ? previous->expiry() : no_expiry));
  if (previous != nullptr) entry->set_access(previous->access());
  return *put(std::move(entry)).buffer();
}

bool Database::erase(std::string_view key, Freeing freeing) {
  Entry::Owned entry = take(key);
  if (!entry) return false;
  store_.lazy_free().dispose_of(std::move(entry), freeing);
  return true;
}

Entry::Owned Database::take(std::string_view key) { return remove(locate_live(key)); }

void Database::set_expiry(std::string_view key, int64_t expiry) {
  table_.set_expiry(store_.heap(), keys().locate(key), expiry);
  if (expiry != no_expiry) store_.expect_expiry(expiry);
}

const Entry* Database::random_entry(Random& random) {
  // Where expired keys must stay, they may be all there is.
  constexpr int most_hidden_draws = 100;
  for (int draws = 0;; ++draws) {
    Entry* entry = keys().random(random);
    if (entry == nullptr || check_expiry(*entry) != nullptr) return entry;
    if (!store_.expiry_rules.removes() && draws == most_hidden_draws) return entry;
  }
}

void Database::clear(Freeing freeing) {
  if (store_.listener != nullptr) store_.listener->database_replaced(*this, nullptr);
  store_.count_changes(size());
  store_.lazy_free().dispose_of(table_.take_index(), freeing);
  store_.lazy_free().dispose_of(table_.take_slot_index(), freeing);
  store_.lazy_free().dispose_of(table_.release(store_.context()), freeing);
  store_.lazy_free().dispose_of(element_expiries_.release(store_.context()), freeing);
}

void Database::swap(Database& other) {
  if (store_.listener != nullptr) {
    store_.listener->database_replaced(*this, &other);
    store_.listener->database_replaced(other, this);
  }
  store_.count_changes(1);
  std::swap(table_, other.table_);
  std::swap(element_expiries_, other.element_expiries_);
}

void Database::relocate(Entry& entry) {
  constexpr size_t largest_copied = 8 * Heap::largest_small;
  const Collection* collection = entry.collection();
  const bool is_small = collection != nullptr
                            ? collection->table() == nullptr && collection->memory_usage(1) <= largest_copied
                            : entry.string().size() <= Heap::largest_small;
  Entry::Owned moved = is_small ? entry.copy_as(store_.heap(), entry.key(), entry.expiry())
                                : entry.move_as(store_.heap(), entry.key(), entry.expiry());
  moved->set_access(entry.access());
  moved->set_has_expiring_elements(entry.has_expiring_elements());
  const TimedTable::Slot slot = keys().locate(entry.key());
  if (const auto tell = moved->type().placed) tell(*moved->collection(), *this, moved->key());
  table_.put(slot, std::move(moved));
}

const PrefixIndex* Database::prefix_index() {
  const Settings& settings = store_.context().settings;
  if (!settings.prefix_index) return nullptr;
  // With a seed, a scan's pages must not depend on how far the background has come.
  while (settings.seed && index_some()) {
  }
  return table_.index() != nullptr && table_.index()->is_whole() ? table_.index() : nullptr;
}

bool Database::index_some() try {
  if (!store_.context().settings.prefix_index) {
    store_.lazy_free().dispose_of(table_.take_index(), Freeing::lazy);
    return false;
  }
  if (table_.index() == nullptr) table_.start_index(store_.heap());
  PrefixIndex& index = *table_.index();
  return !index.is_whole() && index.build_some(keys());
} catch (const std::bad_alloc&) {
  // Scans walk without it.
  return false;
}

void Database::reseed() {
  const uint64_t seed = store_.context().seed;
  keys().table().reseed(seed);
  if (table_.index() != nullptr) table_.index()->restart_building();
  if (table_.slot_index() != nullptr) table_.slot_index()->reseed();
  element_expiries_.dict().table().reseed(seed);
  keys().for_each([&](const Entry& entry) {
    HashTable* table = entry.collection() != nullptr ? entry.collection()->table() : nullptr;
    if (table != nullptr) table->reseed(seed);
  });
}

Entry::Owned Database::stamped(Entry::Owned entry) {
  store_.access().start(*entry);
  return entry;
}

/// The slot may still hold an expired entry that has to stay hidden.
TimedTable::Slot Database::locate_live(std::string_view key) {
  const TimedTable::Slot slot = keys().locate(key);
  Entry* entry = slot.node();
  if (entry == nullptr || !(has_expired(*entry) || entry->has_expiring_elements())) return slot;
  check_expiry(*entry);
  return keys().locate(key);
}

Entry& Database::put(const TimedTable::Slot& slot, Entry::Owned entry) {
  Entry& placed = *entry;
  const ValueType& type = placed.type();
  if (type.placed != nullptr) type.placed(*placed.collection(), *this, placed.key());
  Entry::Owned previous = table_.put(slot, std::move(entry));
  if (placed.has_expiry()) store_.expect_expiry(placed.expiry());
  if (type.elements_expire || (previous && previous->has_expiring_elements())) {
    schedule_element_expiry(placed);
  }
  if (!previous) noticed(placed.key(), EventClass::new_key, "new");
  store_.lazy_free().dispose_of(std::move(previous));
  return placed;
}

Entry::Owned Database::remove(const TimedTable::Slot& slot) {
  Entry::Owned entry = table_.remove(slot);
  if (entry && entry->has_expiring_elements()) {
    element_expiries_.remove(element_expiries_.dict().locate(entry->key()));
  }
  return entry;
}

}  // namespace trawl
