#pragma once

#include <string_view>

#include "engine/call.h"

namespace trawl {

/// An argument as others may see it.
inline std::string_view shown_argument(const Call& call, size_t index) {
  return call.is_hidden(index) ? "(redacted)" : call.args.all()[index];
}

}  // namespace trawl
