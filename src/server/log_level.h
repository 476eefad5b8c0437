#pragma once

#include <spdlog/common.h>

#include "config/settings.h"

namespace trawl {

constexpr spdlog::level::level_enum spdlog_level(LogLevel level) {
  switch (level) {
    case LogLevel::debug: return spdlog::level::trace;
    case LogLevel::verbose: return spdlog::level::debug;
    case LogLevel::notice: return spdlog::level::info;
    case LogLevel::warning: return spdlog::level::warn;
    case LogLevel::nothing: break;
  }
  return spdlog::level::off;
}

}  // namespace trawl
