#pragma once

#include <spdlog/fwd.h>

#include <memory>

#include "config/settings.h"

namespace trawl {

/// A logger that writes Redis's line format where the settings say. Throws if the file can't be written.
std::shared_ptr<spdlog::logger> open_log(const Settings& settings);

}  // namespace trawl
