#include "features/scripting/formats/msgpack.h"

#include <stdexcept>

#include "features/scripting/formats/byte_order.h"

namespace trawl {
namespace {

namespace msgpack_tag {
enum : uint8_t {
  short_map = 0x80,
  short_array = 0x90,
  short_string = 0xa0,
  nil = 0xc0,
  no = 0xc2,
  yes = 0xc3,
  float32 = 0xca,
  float64 = 0xcb,
  uint8 = 0xcc,  // Then 16, 32 and 64 bits.
  int8 = 0xd0,   // Likewise.
  string8 = 0xd9,
  string16 = 0xda,
  array16 = 0xdc,
  map16 = 0xde,
  short_negative = 0xe0,
};
}  // namespace msgpack_tag

void require_msgpack_bytes(std::string_view input, size_t size) {
  if (size > input.size()) throw std::runtime_error("Missing bytes in input.");
}

}  // namespace

MsgpackItem take_msgpack_item(std::string_view& input) {
  using namespace msgpack_tag;
  using Kind = MsgpackItem::Kind;
  constexpr auto order = std::endian::big;

  const auto take = [&](size_t size) {
    require_msgpack_bytes(input, size);
    const auto taken = input.substr(0, size);
    input.remove_prefix(size);
    return taken;
  };
  const auto tag = static_cast<uint8_t>(take(1).front());
  // A run of tags stands for sizes that double.
  const auto take_field = [&](uint8_t first_tag, size_t first_size) {
    return take(first_size << (tag - first_tag));
  };
  const auto number = [](auto value) {
    return MsgpackItem{.kind = Kind::number, .number = static_cast<double>(value)};
  };
  const auto string = [&](size_t size) { return MsgpackItem{.kind = Kind::string, .text = take(size)}; };
  const auto head = [&](Kind kind, size_t count) {
    require_msgpack_bytes(input, count);
    return MsgpackItem{.kind = kind, .count = count};
  };

  if (tag < short_map || tag >= short_negative) return number(static_cast<int8_t>(tag));
  if (tag < short_array) return head(Kind::map, tag - short_map);
  if (tag < short_string) return head(Kind::array, tag - short_array);
  if (tag < nil) return string(tag - short_string);
  if (tag == nil) return {};
  if (tag == no || tag == yes) return {.kind = Kind::boolean, .truth = tag == yes};
  if (tag >= map16) return head(Kind::map, read_word(take_field(map16, 2), order));
  if (tag >= array16) return head(Kind::array, read_word(take_field(array16, 2), order));
  if (tag >= string8) return string(read_word(take_field(string8, 1), order));
  if (tag >= int8 && tag < int8 + 4) return number(read_signed_word(take_field(int8, 1), order));
  // As in Redis, an unsigned number of 2^63 or more comes out negative.
  if (tag >= uint8 && tag < int8) return number(static_cast<int64_t>(read_word(take_field(uint8, 1), order)));
  if (tag == float32 || tag == float64) return number(read_real(take_field(float32, 4), order));
  throw std::runtime_error("Bad data format in input.");
}

void MsgpackWriter::nil() { tagged(msgpack_tag::nil); }

void MsgpackWriter::boolean(bool value) { tagged(value ? msgpack_tag::yes : msgpack_tag::no); }

void MsgpackWriter::number(double value) {
  if (const auto whole = truncate_to_integer(value); static_cast<double>(whole) == value) {
    return integer(whole);
  }
  const bool narrow = static_cast<float>(value) == value;
  tagged(narrow ? msgpack_tag::float32 : msgpack_tag::float64);
  append_real(bytes_, value, narrow ? sizeof(float) : sizeof(double), std::endian::big);
}

void MsgpackWriter::integer(int64_t value) {
  if (value >= -32 && value < 128) return tagged(static_cast<uint8_t>(value));
  const auto bits = static_cast<uint64_t>(value);
  const size_t width = value < 0 ? std::bit_width(~bits) + 1 : std::bit_width(bits);
  const size_t size = std::bit_ceil((width + 7) / 8);
  tagged((value < 0 ? msgpack_tag::int8 : msgpack_tag::uint8) + std::countr_zero(size), bits, size);
}

void MsgpackWriter::string(std::string_view text) {
  if (text.size() < 32) {
    tagged(msgpack_tag::short_string + text.size());
  } else if (text.size() <= UINT8_MAX) {
    tagged(msgpack_tag::string8, text.size(), 1);
  } else {
    wide_length(msgpack_tag::string16, text.size());
  }
  bytes_ += text;
}

void MsgpackWriter::array(size_t count) {
  if (count < 16) return tagged(msgpack_tag::short_array + count);
  wide_length(msgpack_tag::array16, count);
}

void MsgpackWriter::map(size_t count) {
  if (count < 16) return tagged(msgpack_tag::short_map + count);
  wide_length(msgpack_tag::map16, count);
}

void MsgpackWriter::tagged(size_t tag, uint64_t bits, size_t size) {
  bytes_.push_back(static_cast<char>(tag));
  append_word(bytes_, bits, size, std::endian::big);
}

void MsgpackWriter::wide_length(size_t tag, size_t length) {
  if (length <= UINT16_MAX) return tagged(tag, length, 2);
  tagged(tag + 1, length, 4);
}

}  // namespace trawl
