#include "rdb/old_encodings.h"

#include <algorithm>
#include <utility>

#include "base/short_bytes.h"
#include "rdb/input.h"

namespace trawl::rdb {
namespace {

constexpr uint8_t zip_long_size = 254;
constexpr uint8_t zip_end = 255;

/// The first byte of a ziplist's integer. Those between the last two stand for 0 to 12.
enum ZipInteger : uint8_t {
  int16 = 0xc0,
  int32 = 0xd0,
  int64 = 0xe0,
  int24 = 0xf0,
  zero = 0xf1,
  int8 = 0xfe
};

size_t read_zip_size(Input& in) {
  const uint8_t first = in.byte();
  require(first != zip_end, "a zipmap's field has no value");
  return first == zip_long_size ? in.little<uint32_t>() : first;
}

Element read_ziplist_item(Input& in) {
  if (in.peek() <= length32) return in.bytes(in.length());
  const uint8_t kind = in.byte();
  switch (kind) {
    case int8: return in.little<int8_t>();
    case int16: return in.little<int16_t>();
    case int32: return in.little<int32_t>();
    case int64: return in.little<int64_t>();
    case int24: {
      const int64_t low = in.little<uint16_t>();
      return int64_t{in.little<int8_t>()} * (1 << 16) + low;
    }
    default:
      require(kind >= zero && kind < int8, "a ziplist's entry has an unknown form");
      return int64_t{kind - zero};
  }
}

template <class Number>
uint8_t* write_zip_number(uint8_t* out, uint8_t kind, Number number, size_t size = sizeof(Number)) {
  *out = kind;
  store_little(out + 1, number);
  return out + 1 + size;
}

/// It may write up to eight bytes beyond the end, which it returns.
uint8_t* write_ziplist_item(uint8_t* out, Element item) {
  if (item.is_integer()) {
    const int64_t value = item.integer();
    if (value >= 0 && value < int8 - zero) {
      return write_zip_number(out, static_cast<uint8_t>(zero + value), 0, 0);
    }
    if (std::in_range<int8_t>(value)) return write_zip_number(out, int8, value, 1);
    if (std::in_range<int16_t>(value)) return write_zip_number(out, int16, value, 2);
    if (value >= -(1 << 23) && value < 1 << 23) return write_zip_number(out, int24, value, 3);
    return std::in_range<int32_t>(value) ? write_zip_number(out, int32, value, 4)
                                         : write_zip_number(out, int64, value);
  }
  const std::string_view text = item.string();
  if (text.size() < length14) {
    *out++ = static_cast<uint8_t>(text.size());
  } else if (text.size() < 1 << 14) {
    out = write_zip_number(out, static_cast<uint8_t>(length14 | text.size() >> 8),
                           static_cast<uint8_t>(text.size()));
  } else {
    out = write_zip_number(out, length32, __builtin_bswap32(static_cast<uint32_t>(text.size())));
  }
  copy_bytes(reinterpret_cast<char*>(out), text);
  return out + text.size();
}

}  // namespace

[[gnu::flatten]] std::string_view as_ziplist(const PackedList& list, ByteBuffer& room) {
  constexpr size_t header_size = 10;
  // An entry is at most five bytes longer than in a listpack.
  char* const bytes = room.room(header_size + list.byte_size() + 5 * list.size() + sizeof(int64_t)).data();
  auto* const start = reinterpret_cast<uint8_t*>(bytes);
  uint8_t* out = start + header_size;
  uint8_t* last = out;
  for (const Element item : list) {
    const auto previous_size = static_cast<uint32_t>(out - std::exchange(last, out));
    if (previous_size < zip_long_size) {
      *out++ = static_cast<uint8_t>(previous_size);
    } else {
      out = write_zip_number(out, zip_long_size, previous_size);
    }
    out = write_ziplist_item(out, item);
  }
  *out++ = zip_end;
  store_little(start, static_cast<uint32_t>(out - start));
  store_little(start + 4, static_cast<uint32_t>(last - start));
  store_little(start + 8, static_cast<uint16_t>(std::min<size_t>(list.size(), UINT16_MAX)));
  return {bytes, static_cast<size_t>(out - start)};
}

[[gnu::flatten]] void unpack_ziplist(std::string_view bytes, std::vector<Element>& items) {
  constexpr std::string_view damaged = "a ziplist is damaged";
  Input in(bytes);
  require(in.little<uint32_t>() == bytes.size(), damaged);
  const size_t announced_last = in.little<uint32_t>();
  const size_t announced_count = in.little<uint16_t>();

  size_t last = in.offset();
  size_t count = 0;
  for (; in.peek() != zip_end; ++count) {
    const size_t start = in.offset();
    require(read_zip_size(in) == start - last, damaged);
    last = start;
    items.push_back(read_ziplist_item(in));
  }
  require(
      in.left() == 1 && last == announced_last && (count == announced_count || announced_count == UINT16_MAX),
      damaged);
}

void unpack_zipmap(std::string_view bytes, std::vector<Element>& items) {
  Input in(bytes);
  const size_t announced_count = in.byte();
  size_t count = 0;
  for (; in.peek() != zip_end; ++count) {
    items.emplace_back(in.bytes(read_zip_size(in)));
    const size_t value_size = read_zip_size(in);
    const size_t padding = in.byte();
    items.emplace_back(in.bytes(value_size));
    in.bytes(padding);
  }
  require(in.left() == 1 && (count == announced_count || announced_count >= zip_long_size),
          "a zipmap is damaged");
}

}  // namespace trawl::rdb
