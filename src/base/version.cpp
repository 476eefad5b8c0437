#include "base/version.h"

namespace trawl {

std::string_view trawl_version() { return TRAWL_VERSION; }

}  // namespace trawl
