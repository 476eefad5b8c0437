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
///
/// An expiry is a time and a place in the ExpiryQueue. The narrow form is one word, which has 44 bits of time
/// and the place's low bits, while its high bits lie beside the sizes. A time after the year 2527, or a key
/// of a megabyte, needs the wide form, which has both in full.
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
    return external_ ? buffer()->view() : std::string_view(value_start(), inner_value_size());
  }

  /// Null unless the value is a string that lies outside the entry.
  StringBuffer* buffer() const {
    return external_ && is_string() ? static_cast<StringBuffer*>(pointer()) : nullptr;
  }

  /// Null for a string.
  Collection* collection() const { return is_collection_ ? static_cast<Collection*>(pointer()) : nullptr; }

  /// Overwrites a string with one of the same length, where that needs no allocation.
  bool overwrite(std::string_view value);

  bool has_expiry() const { return form() != ExpiryForm::none; }
  int64_t expiry() const {
    if (!has_expiry()) return no_expiry;
    return load<int64_t>(tail()) & (is_narrow() ? latest_narrow_time : INT64_MAX);
  }

  /// Whether the entry can be given this expiry, or none, without being made anew.
  bool has_form_for(int64_t expiry) const {
    return expiry == no_expiry ? !has_expiry() : form() >= form_for(expiry, 0);
  }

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

  /// The value is the size, in fours of bytes.
  enum class ExpiryForm : uint8_t { none = 0, narrow = 2, wide = 3 };

  static constexpr int narrow_time_bits = 44;
  static constexpr int64_t latest_narrow_time = (int64_t{1} << narrow_time_bits) - 1;
  static constexpr int inner_size_bits = 10;
  static constexpr int sizes_bits = 2 * inner_size_bits;
  static constexpr uint32_t inner_size_mask = (1U << inner_size_bits) - 1;
  static constexpr uint32_t sizes_mask = (1U << sizes_bits) - 1;
  static_assert(narrow_time_bits + sizes_bits == 64 && Heap::largest_small <= 1U << inner_size_bits);

  static size_t size_of(ExpiryForm form) { return 4 * static_cast<size_t>(form); }
  static ExpiryForm form_for(int64_t expiry, size_t key_size) {
    if (expiry == no_expiry) return ExpiryForm::none;
    return expiry <= latest_narrow_time && key_size <= sizes_mask ? ExpiryForm::narrow : ExpiryForm::wide;
  }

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
  ExpiryForm form() const { return static_cast<ExpiryForm>(expiry_form_); }
  bool is_narrow() const { return form() == ExpiryForm::narrow; }
  char* key_start() const { return tail() + size_of(form()); }
  size_t key_size() const { return sizes_ & (!external_ ? inner_size_mask : is_narrow() ? sizes_mask : ~0U); }
  size_t inner_value_size() const { return sizes_ >> inner_size_bits & inner_size_mask; }
  char* value_start() const { return key_start() + key_size(); }
  void* pointer() const { return load<void*>(value_start()); }
  void set_pointer(void* value) { std::memcpy(value_start(), &value, sizeof value); }
  size_t allocation_size() const;

  void set_expiry(int64_t expiry) {
    if (is_narrow()) expiry |= load<int64_t>(tail()) & ~latest_narrow_time;
    std::memcpy(tail(), &expiry, sizeof expiry);
  }

  uint32_t queue_place() const {
    if (!is_narrow()) return load<uint32_t>(tail() + sizeof(int64_t));
    return (sizes_ & ~sizes_mask) | static_cast<uint32_t>(load<uint64_t>(tail()) >> narrow_time_bits);
  }

  void set_queue_place(uint32_t place) {
    if (is_narrow()) {
      const uint64_t word = static_cast<uint64_t>(expiry()) | uint64_t{place} << narrow_time_bits;
      std::memcpy(tail(), &word, sizeof word);
      sizes_ = (sizes_ & sizes_mask) | (place & ~sizes_mask);
    } else {
      std::memcpy(tail() + sizeof(int64_t), &place, sizeof place);
    }
  }

  uint32_t access_ : 24 = 0;
  uint32_t is_collection_ : 1 = 0;
  uint32_t expiry_form_ : 2 = 0;
  uint32_t has_expiring_elements_ : 1 = 0;
  uint32_t external_ : 1 = 0;

  // The key's size, and above it the value's if that is inside.
  uint32_t sizes_ = 0;
};

static_assert(sizeof(Entry) == 8);

}  // namespace trawl
