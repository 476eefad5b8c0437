#pragma once

#include <array>
#include <string_view>

namespace trawl {

/// Forty hexadecimal digits, in lower case.
using Sha1Hex = std::array<char, 40>;

/// SHA-1 names scripts. It is not fit for secrets.
Sha1Hex sha1_hex(std::string_view bytes);

inline std::string_view as_text(const Sha1Hex& digest) { return {digest.data(), digest.size()}; }

}  // namespace trawl
