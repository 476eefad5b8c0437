#pragma once

#include <forward_list>
#include <optional>
#include <string>
#include <vector>

#include "containers/packed_list.h"
#include "rdb/input.h"

namespace trawl::rdb {

constexpr std::string_view repeated_element = "a field or member occurs twice";

/// The forms in which one string holds many elements.
enum class Packing : uint8_t { listpack, ziplist, zipmap };

/// Some of a collection's elements, read but not yet added to it. One batch serves a whole file, so that its
/// buffers are allocated once.
class ElementBatch {
 public:
  ElementBatch(Input& in, Heap& heap, uint64_t seed) : in_(in), heap_(heap), seed_(seed) {}

  void clear();

  /// Adds the string that comes next in the input.
  void read_item();

  /// Replaces the batch with all that the next string holds.
  void unpack(Packing packing);

  /// Reads a count and that many elements, each by `read_element()`. After each batch of them it calls
  /// `add(count)`.
  template <class ReadElement, class Add>
  void read_counted(const ReadElement& read_element, const Add& add) {
    const size_t total = in_.count();
    for (size_t left = total; left > 0;) {
      clear();
      for (; left > 0 && !is_full(); --left) read_element();
      add(total);
    }
  }

  /// False if two of every `stride`th item may be equal.
  bool all_differ(size_t stride);

  /// These last until the batch is cleared.
  std::vector<Element> items;

  /// For elements that have a number beside them.
  std::vector<double> numbers;

 private:
  bool is_full() const { return items.size() >= 2048 || expanded_bytes_ >= 1 << 20; }

  Input& in_;
  Heap& heap_;
  uint64_t seed_;

  // What the items are views of, if not the input.
  std::string scratch_;
  std::forward_list<std::string> expanded_;
  size_t expanded_bytes_ = 0;
  std::optional<PackedList> listpack_;

  std::vector<uint64_t> hashes_;
};

}  // namespace trawl::rdb
