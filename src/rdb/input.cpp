#include "rdb/input.h"

#include <lzf.h>

#include <climits>

#include "base/numbers.h"

namespace trawl::rdb {
namespace {

/// What LZF data really expands to, told from its control bytes alone.
uint64_t lzf_expanded_size(std::string_view packed) {
  constexpr unsigned literal_limit = 32;
  constexpr unsigned long_match = 7;
  uint64_t size = 0;
  for (Input runs(packed); runs.left() > 0;) {
    const unsigned control = runs.byte();
    if (control < literal_limit) {
      size += runs.bytes(control + 1).size();
    } else {
      const unsigned match = control >> 5;
      size += 2 + match + (match == long_match ? runs.byte() : 0);
      runs.byte();
    }
  }
  return size;
}

}  // namespace

void reject(std::string_view why) { throw Unreadable(std::string(why)); }

bool Input::take(std::string_view expected) {
  if (!rest_.starts_with(expected)) return false;
  rest_.remove_prefix(expected.size());
  return true;
}

uint64_t Input::big(size_t size) {
  uint64_t value = 0;
  for (const char next : bytes(size)) value = value << 8 | static_cast<uint8_t>(next);
  return value;
}

size_t Input::count() {
  const uint64_t announced = length();
  require(announced <= left(), "a count is larger than the rest of the data");
  return announced;
}

int64_t Input::integer_string() {
  const uint8_t first = byte();
  if (first == integer8) return little<int8_t>();
  return first == integer16 ? little<int16_t>() : little<int32_t>();
}

uint64_t Input::long_length(uint8_t first) {
  if (first < length32) return uint64_t{first & 0x3fU} << 8 | byte();
  require(first <= length64, "a length has an unknown form");
  return big(first == length32 ? sizeof(uint32_t) : sizeof(uint64_t));
}

std::string_view Input::encoded_string(std::string& scratch) {
  if (has_integer_string()) return scratch = NumberText(integer_string()).view();
  require(byte() == compressed, "a string has an unknown form");

  constexpr std::string_view damaged = "a compressed string is damaged";
  const uint64_t packed_size = length();
  const uint64_t size = length();
  const std::string_view packed = bytes(packed_size);
  require(size > 0 && size <= UINT_MAX && packed_size > 0 && packed_size <= UINT_MAX, damaged);
  // Only a true size gets memory. Also, liblzf may be built not to check that a run ends inside its input.
  require(size == lzf_expanded_size(packed), damaged);
  scratch.resize(size);
  require(lzf_decompress(packed.data(), static_cast<unsigned>(packed_size), scratch.data(),
                         static_cast<unsigned>(size)) == size,
          damaged);
  return scratch;
}

}  // namespace trawl::rdb
