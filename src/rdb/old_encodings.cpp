#include "rdb/old_encodings.h"

#include "rdb/input.h"

namespace trawl::rdb {
namespace {

constexpr uint8_t zip_long_size = 254;
constexpr uint8_t zip_end = 255;

size_t read_zip_size(Input& in) {
  const uint8_t first = in.byte();
  require(first != zip_end, "a zipmap's field has no value");
  return first == zip_long_size ? in.little<uint32_t>() : first;
}

Element read_ziplist_item(Input& in) {
  enum Kind : uint8_t { int16 = 0xc0, int32 = 0xd0, int64 = 0xe0, int24 = 0xf0, zero = 0xf1, int8 = 0xfe };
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

}  // namespace

void unpack_ziplist(std::string_view bytes, std::vector<Element>& items) {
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
