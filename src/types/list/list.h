#pragma once

#include <deque>
#include <span>

#include "containers/packed_list.h"
#include "store/collection.h"

namespace trawl {

extern const ValueType list_type;

enum class ListEnd : uint8_t { head, tail };

/// One packed list ("listpack") while that is within list-max-listpack-size, and beyond it a deque of them
/// ("quicklist"). It turns back at half the limit, so that a list near the limit does not flap.
///
/// Any change invalidates the elements that were read, so what is put in must not be a view of the same list.
class List final : public CollectionOf<list_type> {
 public:
  explicit List(StoreContext& context) : CollectionOf(context), compact_(context.heap) {}

  size_t size() const override { return chunked_ ? chunked_->size : compact_.size(); }
  std::string_view encoding() const override { return chunked_ ? "quicklist" : "listpack"; }
  size_t memory_usage(size_t samples) const override;
  std::unique_ptr<Collection> clone() const override;
  bool dismantle(size_t effort) override;

  /// From head to tail. Only an empty list has an empty chunk.
  size_t chunk_count() const { return chunked_ ? chunked_->chunks.size() : 1; }
  const PackedList& chunk(size_t index) const {
    return chunked_ ? chunked_->chunks[index].elements : compact_;
  }

  Element at(size_t index) const { return *locate(index).entry; }

  /// Calls `visit(Element)` on `count` elements, all of which must exist, from `first` towards the tail.
  template <class Visit>
  void for_each(size_t first, size_t count, const Visit& visit) const {
    if (count == 0) return;
    walk_forwards(locate(first), [&](Element element) {
      visit(element);
      return --count > 0;
    });
  }

  template <class Visit>
  void for_each(const Visit& visit) const {
    for_each(0, size(), visit);
  }

  /// Calls `visit(Element)` on each element from one end until it returns false.
  template <class Visit>
  void walk(ListEnd from, const Visit& visit) const {
    from == ListEnd::head ? walk_forwards({0, chunk(0).begin()}, visit) : walk_backwards(visit);
  }

  /// The index of the first element that is equal.
  std::optional<size_t> find(Element wanted) const;

  /// One after the other, so at the head the last comes first.
  void push(ListEnd end, std::span<const std::string_view> texts);
  void push(ListEnd end, std::string_view text) { push(end, {&text, 1}); }

  /// The same as pushing each at the tail, but a chunk at a time.
  void append(PackedList::Elements elements);

  /// Beside the element at `index`, on the side of `side`.
  void insert(size_t index, ListEnd side, std::string_view text);
  void set(size_t index, std::string_view text);

  /// Removes `count` elements, all of which must exist.
  void drop(ListEnd end, size_t count);

  /// Removes the first `limit` equal elements as seen from one end, and returns how many there were.
  size_t remove(ListEnd from, Element unwanted, size_t limit);

 private:
  struct Chunk {
    PackedList elements;

    /// The elements are numbered in a row, so that an index is found by bisection. The row starts anywhere,
    /// and so a change at either end renumbers nothing else.
    int64_t first_number = 0;
  };

  struct Chunked : OnHeap {
    explicit Chunked(Heap& heap) : chunks(HeapAllocator<Chunk>(heap)) {}

    /// Numbers the `count` chunks at one end so that they join up with the rest.
    void renumber(ListEnd end, size_t count);

    std::deque<Chunk, HeapAllocator<Chunk>> chunks;
    size_t size = 0;
    size_t list_bytes = 0;  // All the memory of the list.
  };

  class Meter;

  struct Place {
    size_t chunk;
    PackedList::Iterator entry;
  };

  struct Limits {
    size_t bytes;
    size_t elements;

    bool allow(size_t byte_size, size_t size) const { return byte_size <= bytes && size <= elements; }
  };

  template <class Visit>
  void walk_forwards(Place place, const Visit& visit) const {
    while (true) {
      for (const auto end = chunk(place.chunk).end(); place.entry != end; ++place.entry) {
        if (!visit(*place.entry)) return;
      }
      if (++place.chunk == chunk_count()) return;
      place.entry = chunk(place.chunk).begin();
    }
  }

  template <class Visit>
  void walk_backwards(const Visit& visit) const {
    for (size_t index = chunk_count(); index-- > 0;) {
      const PackedList& elements = chunk(index);
      for (auto entry = elements.end(); entry != elements.begin();) {
        if (!visit(*--entry)) return;
      }
    }
  }

  PackedList& writable_chunk(size_t index) { return chunked_ ? chunked_->chunks[index].elements : compact_; }
  Place locate(size_t index) const;
  Limits limits() const;
  bool has_room(const PackedList& elements, size_t bytes, size_t count) const;

  void before_growth(size_t bytes, size_t count);
  void after_removal(size_t count);

  PackedList chunk_of(std::string_view text) const;
  void push_chunked(ListEnd end, std::string_view text);
  void insert_chunked(Place before, std::string_view text);
  void merge_around(size_t index);
  void renumber_around(size_t index);

  PackedList compact_;  // Empty while there are chunks.
  std::unique_ptr<Chunked> chunked_;
};

}  // namespace trawl
