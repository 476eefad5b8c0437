#pragma once

#include <optional>
#include <utility>

#include "containers/packed_list.h"

namespace trawl {

/// A table's own memory would double that of a few elements. So where only their length calls for a table,
/// this many may stay packed under its name.
constexpr bool may_stand_in_for_table(size_t count, size_t bytes) { return count <= 8 && bytes <= 2048; }

/// A list of the items, unless they are too much for one, or every `stride`th is not within `longest` bytes.
inline std::optional<PackedList> pack_if_short(Heap& heap, PackedList::Elements items, size_t stride,
                                               int64_t longest) {
  constexpr int64_t longest_integer = 20;
  size_t bytes = 0;
  for (size_t index = 0; index < items.size(); index += stride) {
    const Element item = items[index];
    const size_t size =
        item.is_integer() && longest >= longest_integer ? longest_integer : item.text().view().size();
    if (std::cmp_greater(size, longest)) return std::nullopt;
    bytes += size;
  }
  if (bytes > PackedList::safe_bytes) return std::nullopt;
  PackedList list(heap);
  list.append(items);
  return list;
}

}  // namespace trawl
