#pragma once

#include <optional>
#include <string_view>

#include "base/error.h"
#include "store/store.h"
#include "store/timed_table.h"

namespace trawl {

template <class T>
class Writer;

/// For set_string(): the key keeps whatever expiry it has.
constexpr int64_t keep_expiry = -2;

/// One numbered keyspace.
///
/// Every look-up first removes what has expired, but for Collection::overdue_elements(). An Entry, and a view
/// of its key or string, lasts until that key is next written or its expiry set. A Collection lasts until its
/// key is removed or replaced. A typed look-up fails the command with WRONGTYPE.
///
/// Writing announces nothing but "new". The caller says what it did with changed().
class Database {
 public:
  Database(Store& store, int index);
  Database(const Database&) = delete;
  Database& operator=(const Database&) = delete;

  int index() const { return index_; }
  Store& store() const { return store_; }
  size_t size() const { return keys().size(); }

  /// Expired keys are still among these.
  const Dict<Entry>& keys() const { return table_.dict(); }
  const ExpiryQueue& expiring() const { return table_.queue(); }
  size_t keys_with_expiring_elements() const { return element_expiries_.dict().size(); }
  bool has_expired(const Entry& entry) const {
    return entry.has_expiry() && store_.context().has_passed(entry.expiry()) &&
           !store_.expiry_rules.replaying;
  }

  /// Leaves no trace.
  Entry* peek(std::string_view key) {
    Entry* entry = keys().find(key);
    return entry != nullptr && (entry->has_expiry() || entry->has_expiring_elements()) ? check_expiry(*entry)
                                                                                       : entry;
  }

  /// For a command that writes. It counts as a use of the key.
  Entry* find(std::string_view key) { return touch(peek(key)); }

  /// For a command that reads: a use, and a hit or a miss.
  Entry* read(std::string_view key) { return touch(inspect(key)); }

  /// For TYPE, TTL and their like: a hit or a miss, but no use.
  Entry* inspect(std::string_view key) {
    Entry* entry = peek(key);
    ++(entry != nullptr ? store_.stats.hits : store_.stats.misses);
    if (entry == nullptr) noticed(key, EventClass::key_miss, "keymiss");
    return entry;
  }

  std::optional<std::string_view> read_string(std::string_view key) { return string_of(read(key)); }
  std::optional<std::string_view> find_string(std::string_view key) { return string_of(find(key)); }

  /// Null if the key is missing.
  template <class T>
  const T* read(std::string_view key) {
    return collection_of<T>(read(key));
  }

  /// If the key is missing, the writer holds an empty T that joins the database at its first changed().
  template <class T>
  Writer<T> write(std::string_view key) {
    T* value = collection_of<T>(find(key));
    return value != nullptr ? Writer<T>(*this, key, value) : Writer<T>(*this, key, make<T>());
  }

  /// If the key is missing, the writer is false.
  template <class T>
  Writer<T> modify(std::string_view key) {
    return Writer<T>(*this, key, collection_of<T>(find(key)));
  }

  static std::optional<std::string_view> string_of(const Entry* entry) {
    if (entry == nullptr) return std::nullopt;
    if (!entry->is_string()) fail(errors::wrong_type);
    return entry->string();
  }

  template <class T>
  static T* collection_of(const Entry* entry) {
    if (entry == nullptr) return nullptr;
    if (!entry->is(T::described_by)) fail(errors::wrong_type);
    return static_cast<T*>(entry->collection());
  }

  /// An empty collection, for put().
  template <class T>
  std::unique_ptr<T> make() {
    return make_on<T>(store_.heap(), store_.context());
  }

  /// These replace a value of any type. `expiry` is a Unix time in milliseconds.
  void set_string(std::string_view key, std::string_view value, int64_t expiry = no_expiry);
  void set_string(std::string_view key, std::unique_ptr<StringBuffer> value, int64_t expiry);
  Entry& put(Entry::Owned entry);
  template <class T>
  Entry& put(std::string_view key, std::unique_ptr<T> value, int64_t expiry = no_expiry) {
    return put(stamped(Entry::make(store_.heap(), key, std::move(value), expiry)));
  }

  Entry& put_string(std::string_view key, std::unique_ptr<StringBuffer> value) {
    return put(stamped(Entry::make(store_.heap(), key, std::move(value), no_expiry)));
  }

  /// The string at `key`, for changing in place: made if it is missing, and padded with zeros to
  /// `least_size`. It lasts as a Collection does.
  StringBuffer& edit_string(std::string_view key, size_t least_size = 0);

  /// Returns whether the key was there.
  bool erase(std::string_view key, Freeing freeing = Freeing::soon);
  Entry::Owned take(std::string_view key);

  /// Removes an entry whose value Entry::move_as() has taken.
  void remove_moved(const Entry& entry) { remove(keys().locate(entry.key())); }

  /// The key must exist. `no_expiry` removes its expiry.
  void set_expiry(std::string_view key, int64_t expiry);

  /// Tells WATCH, blocked clients, keyspace events and client-side caches, and has the command replayed. An
  /// empty `event` sends no keyspace event.
  void changed(std::string_view key, EventClass event_class, std::string_view event, uint64_t changes = 1,
               std::span<const std::string_view> subkeys = {}) {
    store_.count_changes(changes);
    if (store_.listener != nullptr) [[unlikely]] {
      store_.listener->key_event({*this, key, event_class, event, true, subkeys});
    }
  }

  /// Tells keyspace events and blocked clients alone.
  void noticed(std::string_view key, EventClass event_class, std::string_view event) {
    if (store_.listener != nullptr) [[unlikely]] {
      store_.listener->key_event({*this, key, event_class, event, false});
    }
  }

  /// Removes a key that is in keys() on the store's own behalf, as expiry and eviction do, and announces it.
  void discard(const Entry& entry, EventClass event_class, std::string_view event,
               Freeing freeing = Freeing::soon);

  /// Null if the database is empty.
  const Entry* random_entry(Random& random);

  /// These two announce themselves.
  void clear(Freeing freeing);
  void swap(Database& other);

  /// Moves an entry that is in keys(), and its value if that is small, to new memory.
  void relocate(Entry& entry);

  /// Null unless prefix-index is on and the index is ready.
  const PrefixIndex* prefix_index();

  /// A cluster slot's part of keys(). Null if it has none, and always outside cluster mode.
  const SlotKeys* keys_in_slot(int slot) const {
    return table_.slot_index() != nullptr ? table_.slot_index()->keys_in(slot) : nullptr;
  }
  size_t size_of_slot(int slot) const {
    const SlotKeys* keys = keys_in_slot(slot);
    return keys != nullptr ? keys->size() : 0;
  }

  /// Starts, builds or drops the index, as the setting says. Returns whether there is more to do.
  bool index_some();

  void reserve(size_t count) { keys().table().reserve(count); }
  void reseed();

  /// Removes a few of the keys and elements whose time has passed.
  void expire_some();

  /// Removes all of a collection's elements whose time has passed, however many. The key must exist.
  void expire_all_elements(std::string_view key) { expire_elements(*keys().find(key), SIZE_MAX); }

  /// Announces and replays the loss of elements that were removed because their time had passed.
  void announce_expired(std::string_view key, std::span<const std::string_view> names);

  /// The soonest expiry of a key or an element, or INT64_MAX.
  int64_t next_expiry() const;

 private:
  template <class T>
  friend class Writer;

  Entry* touch(Entry* entry) {
    if (entry != nullptr && store_.touching) store_.access().touch(*entry);
    return entry;
  }

  Entry::Owned stamped(Entry::Owned entry);
  TimedTable::Slot locate_live(std::string_view key);
  Entry& put(const TimedTable::Slot& slot, Entry::Owned entry);
  void put_successor(const TimedTable::Slot& slot, Entry::Owned entry);
  int64_t kept_expiry(const Entry* previous) const;
  Entry::Owned remove(const TimedTable::Slot& slot);
  Entry* check_expiry(Entry& entry);
  Entry* expire_elements(Entry& entry, size_t limit);
  void discard_emptied(const Entry& entry);
  void schedule_element_expiry(Entry& entry);

  Store& store_;
  TimedTable table_;
  // For each collection with elements that expire, an empty entry that expires with the first of them.
  TimedTable element_expiries_;
  int index_;
};

/// A collection that a command is changing. A new one joins the database at its first changed(), and an
/// emptied one leaves there, unless its type lives when empty. It stays valid for as long as the writer does.
template <class T>
class Writer {
 public:
  explicit operator bool() const { return value_ != nullptr; }
  T* operator->() const { return value_; }
  T& operator*() const { return *value_; }

  /// Whether the collection is yet to join the database.
  bool is_new() const { return fresh_ != nullptr; }

  /// As Database::changed(). An emptied collection also announces "del".
  void changed(std::string_view event, uint64_t changes = 1, std::span<const std::string_view> subkeys = {}) {
    const bool gone = value_->size() == 0 && !T::described_by.lives_when_empty;
    if (!gone) commit();
    db_.changed(key_, T::described_by.event_class, event, changes, subkeys);
    if (gone && !is_new() && !removed_) {
      removed_ = db_.remove(db_.keys().locate(key_));
      db_.changed(key_, EventClass::generic, "del", 0);
    }
  }

  /// The part of changed() that announces nothing but "new".
  void commit() {
    if (is_new()) {
      db_.put(key_, std::move(fresh_));
    } else if (T::described_by.elements_expire &&
               (db_.keys_with_expiring_elements() > 0 || value_->next_expiry())) {
      db_.schedule_element_expiry(*db_.keys().find(key_));
    }
  }

 private:
  friend Database;

  Writer(Database& db, std::string_view key, T* value) : db_(db), key_(key), value_(value) {}
  Writer(Database& db, std::string_view key, std::unique_ptr<T> fresh)
      : db_(db), key_(key), value_(fresh.get()), fresh_(std::move(fresh)) {}

  Database& db_;
  std::string_view key_;
  T* value_;
  std::unique_ptr<T> fresh_;
  Entry::Owned removed_;
};

}  // namespace trawl
