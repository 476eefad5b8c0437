#include "base/random.h"

#include <sys/random.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <system_error>

namespace trawl {
namespace {

void fill_with_entropy(void* bytes, size_t size) {
  if (getentropy(bytes, size) != 0) throw std::system_error(errno, std::generic_category(), "getentropy");
}

}  // namespace

uint64_t entropy() {
  uint64_t value = 0;
  fill_with_entropy(&value, sizeof value);
  return value;
}

std::string entropy_hex(size_t digits) {
  std::string text(digits, '0');
  // The most that one call gives.
  std::array<uint8_t, 256> bytes{};
  for (size_t at = 0; at < digits; ++at) {
    const size_t place = at / 2 % bytes.size();
    if (place == 0 && at % 2 == 0) {
      fill_with_entropy(bytes.data(), std::min(bytes.size(), (digits - at + 1) / 2));
    }
    text[at] = "0123456789abcdef"[bytes[place] >> at % 2 * 4 & 15];
  }
  return text;
}

}  // namespace trawl
