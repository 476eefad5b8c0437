#pragma once

#include <string>
#include <vector>

#include "config/error.h"
#include "config/settings.h"

namespace trawl {

/// Reads a command line, less the program's name: an optional redis.conf, "-" for standard input, and flags
/// such as `--port 7000`, each overriding the one before. A ConfigError says where the mistake is, and what.
Settings load_settings(const std::vector<std::string>& arguments, Settings defaults = {},
                       Modules modules = {});

/// The built-in defaults, changed by a line of flags such as `--dir /data --save ""`. Messages call it
/// `source`.
Settings load_defaults(const std::string& source, const std::string& flags, Modules modules = {});

}  // namespace trawl
