#pragma once

#include "containers/element.h"
#include "containers/little_endian.h"

/// One entry of a listpack: a head that gives the kind and holds an integer or a string's size, a string's
/// bytes, and a trailer that gives the size of those two, so that the list can be walked backwards.
namespace trawl::packed_entry {

/// The lowest first byte of each kind. Below string6 the byte is itself the integer.
enum Kind : uint8_t {
  string6 = 0x80,
  integer13 = 0xc0,
  string12 = 0xe0,
  string32 = 0xf0,
  integer16 = 0xf1,
  integer24 = 0xf2,
  integer32 = 0xf3,
  integer64 = 0xf4,
  terminator = 0xff,
};

constexpr size_t head_size(uint8_t first) {
  if (first < integer13) return 1;
  if (first < string32) return 2;
  if (first == string32) return 5;
  return first == integer64 ? 9 : 3 + (first - integer16);
}

/// Seven bits a byte. The format moves to each size above two one value early.
constexpr size_t trailer_size(size_t body) {
  if (body < 128) return 1;
  if (body < (1 << 14) - 1) return 2;
  if (body < (1 << 21) - 1) return 3;
  return body < (1 << 28) - 1 ? 4 : 5;
}

/// The commonest kind, whose head and trailer are one byte each.
inline bool is_short_string(Element element) { return !element.is_integer() && element.string().size() < 64; }

/// The head and the string.
inline size_t body_size(const uint8_t* entry) {
  const uint8_t first = entry[0];
  if (first < string6) return 1;
  if (first < integer13) return 1 + size_t{first & 0x3fU};
  if (first < string12) return 2;
  if (first < string32) return 2 + (size_t{first & 0x0fU} << 8 | entry[1]);
  if (first == string32) return 5 + size_t{load_little<uint32_t>(entry + 1)};
  return head_size(first);
}

inline const uint8_t* next(const uint8_t* entry) {
  if ((entry[0] & 0xc0) == string6) return entry + 2 + (entry[0] & 0x3f);
  const size_t body = body_size(entry);
  return entry + body + trailer_size(body);
}

inline const uint8_t* previous(const uint8_t* entry) {
  size_t body = 0;
  for (int shift = 0;; shift += 7) {
    const uint8_t byte = *--entry;
    body |= size_t{byte & 0x7fU} << shift;
    if (byte < 0x80) return entry - body;
  }
}

inline Element read(const uint8_t* entry) {
  const auto string_after = [entry](size_t head) {
    return Element::string({reinterpret_cast<const char*>(entry + head), body_size(entry) - head});
  };
  const uint8_t first = entry[0];
  if (first < string6) return first;
  if (first < integer13) return string_after(1);
  if (first < string12) return static_cast<int16_t>(first << 11 | entry[1] << 3) >> 3;
  if (first < string32) return string_after(2);
  if (first == string32) return string_after(5);
  if (first == integer16) return load_little<int16_t>(entry + 1);
  if (first == integer24) return load_little<int32_t>(entry) >> 8;
  if (first == integer32) return load_little<int32_t>(entry + 1);
  return load_little<int64_t>(entry + 1);
}

}  // namespace trawl::packed_entry
