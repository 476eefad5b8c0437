#include "base/version.h"

namespace trawl {

std::string Version::text() const {
  return std::to_string(parts_[0]) + '.' + std::to_string(parts_[1]) + '.' + std::to_string(parts_[2]);
}

std::string_view trawl_version() { return TRAWL_VERSION; }

}  // namespace trawl
