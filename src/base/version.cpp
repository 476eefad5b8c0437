#include "base/version.h"

namespace trawl {

std::string Version::text() const {
  return std::to_string(number_ >> 16) + '.' + std::to_string(number_ >> 8 & 255) + '.' +
         std::to_string(number_ & 255);
}

std::string_view trawl_version() { return TRAWL_VERSION; }

}  // namespace trawl
