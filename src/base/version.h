#pragma once

#include <string_view>

namespace trawl {

/// The Redis release whose answers Trawl gives.
constexpr std::string_view redis_version = "7.4.1";

std::string_view trawl_version();

}  // namespace trawl
