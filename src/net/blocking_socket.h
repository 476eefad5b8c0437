#pragma once

#include <memory>
#include <string>

#include "engine/outbound.h"

namespace trawl {

/// Null if no address of the host accepts in time.
std::unique_ptr<Outbound> connect_blocking(const std::string& host, const std::string& port,
                                           int64_t timeout_ms);

}  // namespace trawl
