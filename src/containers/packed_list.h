#pragma once

#include <initializer_list>
#include <optional>
#include <span>
#include <string_view>
#include <utility>

#include "containers/element.h"
#include "containers/heap.h"
#include "containers/packed_entry.h"

namespace trawl {

/// A sequence of strings and integers in one allocation, byte for byte in Redis's listpack format.
///
/// Any change invalidates iterators and the elements read through them, so an element that is being put in
/// must not be a view of the same list. A change that throws leaves the list as it was. A moved-from list is
/// good only for assignment and destruction.
class PackedList {
 public:
  static constexpr size_t header_bytes = 6;
  static constexpr size_t empty_bytes = header_bytes + 1;

  /// Users change form or start another list before this, far below the format's limit of 4 GB.
  static constexpr size_t safe_bytes = size_t{1} << 30;

  class Iterator {
   public:
    Iterator() = default;

    Element operator*() const { return packed_entry::read(entry_); }
    Iterator& operator++() { return *this = next(); }
    Iterator& operator--() { return *this = previous(); }
    Iterator operator++(int) { return std::exchange(*this, next()); }
    bool operator==(const Iterator&) const = default;

    Iterator next(size_t steps = 1) const {
      const uint8_t* entry = entry_;
      for (; steps > 0; --steps) entry = packed_entry::next(entry);
      return Iterator(entry);
    }
    Iterator previous(size_t steps = 1) const {
      const uint8_t* entry = entry_;
      for (; steps > 0; --steps) entry = packed_entry::previous(entry);
      return Iterator(entry);
    }

   private:
    friend PackedList;
    explicit Iterator(const uint8_t* entry) : entry_(entry) {}

    const uint8_t* entry_ = nullptr;
  };

  using Elements = std::span<const Element>;

  explicit PackedList(Heap& heap);
  PackedList(PackedList&& other) noexcept : data_(std::exchange(other.data_, nullptr)) {}
  PackedList& operator=(PackedList&& other) noexcept {
    std::swap(data_, other.data_);
    return *this;
  }
  ~PackedList() {
    if (data_ != nullptr) Heap::release(data_, byte_size());
  }

  /// Checks every entry of untrusted bytes. Entries that are not in their shortest form are rewritten.
  static std::optional<PackedList> from_bytes(Heap& heap, std::string_view bytes);

  PackedList clone() const;

  /// What an element would add to byte_size().
  static size_t encoded_size(Element element) {
    return packed_entry::is_short_string(element) ? element.string().size() + 2 : long_encoded_size(element);
  }

  std::string_view bytes() const { return {reinterpret_cast<const char*>(data_), byte_size()}; }
  size_t byte_size() const { return load_little<uint32_t>(data_); }
  size_t memory_usage() const { return Heap::block_size(byte_size()); }
  Heap& heap() const { return Heap::owner(data_, byte_size()); }

  bool empty() const { return byte_size() == empty_bytes; }

  /// Walks a list of 65,535 elements or more.
  size_t size() const { return stored_count() != unknown_count ? stored_count() : distance(begin(), end()); }

  Iterator begin() const { return Iterator(data_ + header_bytes); }
  Iterator end() const { return Iterator(data_ + byte_size() - 1); }
  Element front() const { return *begin(); }
  Element back() const { return *end().previous(); }

  /// Walks from the nearer end. Gives end() if there is no such element.
  Iterator at(size_t index) const;

  /// An offset outlasts any change at or after it.
  size_t offset_of(Iterator place) const { return place.entry_ - data_; }
  Iterator at_offset(size_t offset) const { return Iterator(data_ + offset); }

  /// Compares every `stride`th element, starting with the one at `from`. Gives end() if none is equal.
  Iterator find(Iterator from, Element wanted, size_t stride = 1) const;
  Iterator find(Element wanted, size_t stride = 1) const { return find(begin(), wanted, stride); }

  /// Puts `elements` in place of [first, last). This and the other changes return the place where they began.
  Iterator replace(Iterator first, Iterator last, Elements elements);
  Iterator replace(Iterator place, Element element) { return replace(place, place.next(), {&element, 1}); }

  Iterator insert(Iterator before, Elements elements) { return replace(before, before, elements); }
  Iterator insert(Iterator before, std::initializer_list<Element> elements) {
    return insert(before, Elements(elements));
  }
  Iterator insert(Iterator before, Element element) { return insert(before, Elements(&element, 1)); }

  Iterator append(Elements elements) { return insert(end(), elements); }
  Iterator append(std::initializer_list<Element> elements) { return insert(end(), elements); }
  Iterator push_back(Element element) { return insert(end(), element); }
  Iterator push_front(Element element) { return insert(begin(), element); }

  Iterator erase(Iterator first, Iterator last) { return replace(first, last, {}); }
  Iterator erase(Iterator first, size_t count = 1) { return erase(first, first.next(count)); }

  /// Moves the elements from `first` on to a new list.
  PackedList split(Iterator first);

  /// Appends a copy of another list.
  void merge(const PackedList& other);

 private:
  static constexpr uint16_t unknown_count = UINT16_MAX;

  /// A copy of well-formed entries.
  PackedList(Heap& heap, Iterator first, Iterator last, size_t count);

  static size_t long_encoded_size(Element element);
  static size_t distance(Iterator first, Iterator last);

  uint16_t stored_count() const { return load_little<uint16_t>(data_ + 4); }
  void store_count(size_t count);
  void adjust_count(size_t removed, size_t added);

  /// Turns [first, last) into a gap of `size` bytes, which it returns.
  uint8_t* make_gap(Iterator first, Iterator last, size_t size);

  uint8_t* data_;
};

static_assert(sizeof(PackedList) == sizeof(void*));

}  // namespace trawl
