#pragma once

#include <string_view>

#include "engine/call.h"

namespace trawl {

/// Fails unless the text can stand in a field of CLIENT LIST. `what` starts the error's sentence.
void check_client_label(std::string_view text, std::string_view what);

}  // namespace trawl
