#pragma once

#include <string_view>

#include "engine/call.h"

namespace trawl {

/// Fails unless the text can stand in a field of CLIENT LIST. `what` starts the error's sentence.
void check_client_label(std::string_view text, std::string_view what);

/// Fails with Redis's text for a subcommand that was given more than `most` arguments.
void limit_subcommand_arguments(const Call& call, size_t most);

}  // namespace trawl
