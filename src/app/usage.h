#pragma once

#include <optional>
#include <string>
#include <vector>

namespace trawl {

/// The environment variable whose flags replace the built-in defaults.
constexpr const char* defaults_variable = "TRAWL_DEFAULTS";

/// The text to print in place of serving, if the arguments ask for one, as --help and --version do.
std::optional<std::string> requested_text(const std::vector<std::string>& arguments);

}  // namespace trawl
