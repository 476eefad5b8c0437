#include "types/array/cell.h"

#include <bit>
#include <cassert>
#include <cstring>

#include "base/short_bytes.h"

namespace trawl {

Cell::Cell(Heap& heap, Element element) {
  if (!element.is_integer()) {
    if (!hold_decimal(element.string())) hold_string(heap, element.string());
  } else if (element.integer() << 8 >> 8 == element.integer()) {
    store_little(bytes_.data(), element.integer());
    bytes_.back() = short_integer;
  } else {
    hold_string(heap, element.text());
    bytes_.back() = long_integer;
  }
}

Cell::Bytes Cell::with_copied_block(Heap& heap) const {
  const size_t size = block_size();
  auto* start = static_cast<char*>(heap.allocate(size));
  copy_bytes(start, {reinterpret_cast<const char*>(block()), size});
  const uint64_t beside_address = load_little<uint64_t>(bytes_.data()) >> 48 << 48;
  return std::bit_cast<Bytes>(beside_address | reinterpret_cast<uintptr_t>(start));
}

int64_t Cell::parse_long_integer() const { return Element(string()).integer(); }

std::optional<long double> Cell::number() const {
  return is_short_number() ? decimal().value() : number_in_text(string());
}

bool Cell::hold_decimal(std::string_view text) {
  // Any 14 digits fit in six bytes.
  const size_t longest = text.starts_with('-') ? 16 : 15;
  const auto parsed = text.size() <= longest ? Decimal::parse(text) : std::nullopt;
  if (!parsed) return false;
  store_little(bytes_.data(), parsed->digits);
  bytes_[detail_byte] = parsed->is_double ? parsed->places | double_bit : parsed->places;
  bytes_.back() = short_decimal;
  return true;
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
  bytes_[detail_byte] = static_cast<uint8_t>(text.size());
  bytes_.back() = header != 0 ? headed_block : sized_block;
}

void Cell::release() noexcept { Heap::release(block(), block_size()); }

}  // namespace trawl
