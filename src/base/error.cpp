#include "base/error.h"

namespace trawl {

void fail(std::string_view text) { throw CommandError(std::string(text)); }

}  // namespace trawl
