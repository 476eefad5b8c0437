#pragma once

#include <string_view>

namespace trawl {

constexpr int slot_count = 16384;

/// What stands between a key's first braces. Empty if there is none.
std::string_view hash_tag_of(std::string_view key);

/// The cluster slot of a key, or of its {hash tag} if it has one.
int slot_of_key(std::string_view key);

}  // namespace trawl
