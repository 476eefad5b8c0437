#include "types/array/cell.h"

#include <cassert>
#include <cstring>

namespace trawl {

Cell::Cell(Heap& heap, Element element) {
  if (element.is_integer() && element.integer() << 8 >> 8 == element.integer()) {
    store_little(bytes_.data(), element.integer());
    bytes_.back() = integer;
  } else {
    hold_string(heap, element.text());
    if (element.is_integer()) bytes_.back() = long_integer;
  }
}

void Cell::hold_string(Heap& heap, std::string_view text) {
  if (text.size() <= longest_inside) {
    std::memcpy(bytes_.data(), text.data(), text.size());
    bytes_.back() = static_cast<uint8_t>(text.size());
    return;
  }
  const size_t header = text.size() > UINT8_MAX ? sizeof(size_t) : 0;
  auto* start = static_cast<uint8_t*>(heap.allocate(header + text.size()));
  if (header != 0) store_little(start, text.size());
  std::memcpy(start + header, text.data(), text.size());
  store_little(bytes_.data(), reinterpret_cast<uintptr_t>(start));
  assert(block() == start);
  bytes_[address_size] = static_cast<uint8_t>(text.size());
  bytes_.back() = header != 0 ? headed_block : sized_block;
}

void Cell::release() noexcept {
  Heap::release(block(), outside().size() + (form() == headed_block ? sizeof(size_t) : 0));
}

}  // namespace trawl
