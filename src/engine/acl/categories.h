#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

#include "base/text.h"

namespace trawl {

/// The name of each bit in `category`, lowest first.
inline constexpr std::array<std::string_view, 21> category_names{
    "keyspace", "read",   "write",       "set",       "sortedset",  "list",        "hash",
    "string",   "bitmap", "hyperloglog", "geo",       "stream",     "pubsub",      "admin",
    "fast",     "slow",   "blocking",    "dangerous", "connection", "transaction", "scripting"};

constexpr std::optional<uint32_t> find_category(std::string_view name) {
  for (size_t bit = 0; bit < category_names.size(); ++bit) {
    if (equals_ignoring_case(name, category_names[bit])) return uint32_t{1} << bit;
  }
  return std::nullopt;
}

}  // namespace trawl
