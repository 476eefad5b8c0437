#pragma once

#include <stdexcept>
#include <string>
#include <vector>

#include "config/settings.h"

namespace trawl {

/// A mistake in a file or a flag. The text is one line: where it is, and what is wrong.
class ConfigError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Reads a command line, less the program's name: an optional redis.conf, "-" for standard input, and flags
/// such as `--port 7000`, each overriding the one before. Throws ConfigError.
Settings load_settings(const std::vector<std::string>& arguments, Settings defaults = {});

}  // namespace trawl
