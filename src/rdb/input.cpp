#include "rdb/input.h"

#include "base/numbers.h"
#include "rdb/lzf_expansion.h"

namespace trawl::rdb {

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

  const uint64_t packed_size = length();
  const uint64_t size = length();
  expand_lzf(bytes(packed_size), size, scratch);
  return scratch;
}

}  // namespace trawl::rdb
