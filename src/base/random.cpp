#include "base/random.h"

#include <sys/random.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <system_error>

#include "base/hex.h"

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
  std::string text(digits + digits % 2, '0');
  // The most that one call gives.
  std::array<uint8_t, 256> bytes{};
  for (size_t at = 0; at < text.size(); at += 2 * bytes.size()) {
    const size_t count = std::min(bytes.size(), (text.size() - at) / 2);
    fill_with_entropy(bytes.data(), count);
    write_hex({bytes.data(), count}, &text[at]);
  }
  text.resize(digits);
  return text;
}

}  // namespace trawl
