#pragma once

#include <cstring>
#include <memory>
#include <new>
#include <string_view>

#include "store/collection.h"
#include "store/string_buffer.h"

namespace trawl {

/// In place of a Unix time in milliseconds, which is never negative in an entry.
constexpr int64_t no_expiry = -1;

/// A key and its value in one allocation: this header, the expiry if there is one, the key, and then either a
/// short string or a pointer to the value. Fields after the header are not aligned.
class Entry {
 public:
  using Owned = std::unique_ptr<Entry>;

  static Owned make(Heap& heap, std::string_view key, std::string_view value, int64_t expiry);
  static Owned make(Heap& heap, std::string_view key, std::unique_ptr<StringBuffer> value, int64_t expiry);
  static Owned make(Heap& heap, std::string_view key, std::unique_ptr<Collection> value, int64_t expiry);

  /// A new entry with a deep copy of this one's value.
  Owned copy_as(Heap& heap, std::string_view key, int64_t expiry) const;

  /// A new entry that takes this one's value, which leaves this one good only for its key and expiry.
  Owned move_as(Heap& heap, std::string_view key, int64_t expiry);

  Entry(const Entry&) = delete;
  Entry& operator=(const Entry&) = delete;
  static void operator delete(Entry* entry, std::destroying_delete_t);

  std::string_view key() const { return {key_start(), key_size()}; }
  bool is_string() const { return !is_collection_; }
  const ValueType& type() const { return is_string() ? string_type : collection()->type(); }
  bool is(const ValueType& wanted) const { return &type() == &wanted; }

  /// Only for a string.
  std::string_view string() const {
    return external_ ? buffer()->view() : std::string_view(value_start(), sizes_ >> 16);
  }

  /// Null unless the value is a string that lies outside the entry.
  StringBuffer* buffer() const {
    return external_ && is_string() ? static_cast<StringBuffer*>(pointer()) : nullptr;
  }

  /// Null for a string.
  Collection* collection() const { return is_collection_ ? static_cast<Collection*>(pointer()) : nullptr; }

  /// Overwrites a string with one of the same length, where that needs no allocation.
  bool overwrite(std::string_view value);

  bool has_expiry() const { return has_expiry_; }
  int64_t expiry() const { return has_expiry_ ? load<int64_t>(tail()) : no_expiry; }

  bool has_expiring_elements() const { return has_expiring_elements_; }
  void set_has_expiring_elements(bool set) { has_expiring_elements_ = set; }

  /// 24 bits on when, or how often, the key was used. See AccessMeter.
  uint32_t access() const { return access_; }
  void set_access(uint32_t stamp) { access_ = stamp & 0xffffff; }

  /// As OBJECT ENCODING gives it.
  std::string_view encoding() const;
  size_t memory_usage(size_t samples) const;

 private:
  friend class ExpiryQueue;

  static constexpr size_t expiry_size = sizeof(int64_t) + sizeof(uint32_t);

  Entry() = default;
  static bool fits_inside(std::string_view key, std::string_view value);
  static Owned allocate(Heap& heap, std::string_view key, size_t value_size, int64_t expiry);
  static Owned make_external(Heap& heap, std::string_view key, bool is_collection, void* value,
                             int64_t expiry);

  template <class T>
  static T load(const char* from) {
    T value;
    std::memcpy(&value, from, sizeof(T));  // NOLINT(bugprone-sizeof-expression): T may be a pointer.
    return value;
  }

  char* tail() const { return reinterpret_cast<char*>(const_cast<Entry*>(this)) + sizeof(Entry); }
  char* key_start() const { return tail() + (has_expiry_ ? expiry_size : 0); }
  size_t key_size() const { return external_ ? sizes_ : sizes_ & 0xffff; }
  char* value_start() const { return key_start() + key_size(); }
  void* pointer() const { return load<void*>(value_start()); }
  void set_pointer(void* value) { std::memcpy(value_start(), &value, sizeof value); }
  size_t allocation_size() const;

  void set_expiry(int64_t expiry) { std::memcpy(tail(), &expiry, sizeof expiry); }
  uint32_t queue_place() const { return load<uint32_t>(tail() + sizeof(int64_t)); }
  void set_queue_place(uint32_t place) { std::memcpy(tail() + sizeof(int64_t), &place, sizeof place); }

  uint32_t access_ : 24 = 0;
  uint32_t is_collection_ : 1 = 0;
  uint32_t has_expiry_ : 1 = 0;
  uint32_t has_expiring_elements_ : 1 = 0;
  uint32_t external_ : 1 = 0;

  // The key's size. With the value inside, that has the low half and the value's the high.
  uint32_t sizes_ = 0;
};

static_assert(sizeof(Entry) == 8);

}  // namespace trawl
