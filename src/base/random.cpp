#include "base/random.h"

#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

namespace trawl {

uint64_t entropy() {
  uint64_t value = 0;
  if (getentropy(&value, sizeof value) != 0) {
    throw std::system_error(errno, std::generic_category(), "getentropy");
  }
  return value;
}

std::string entropy_hex(size_t digits) {
  std::string text;
  while (text.size() < digits) text += fmt::format("{:016x}", entropy());
  text.resize(digits);
  return text;
}

}  // namespace trawl
