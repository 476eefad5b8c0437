#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace trawl {

using Sha1 = std::array<uint8_t, 20>;

/// Forty hexadecimal digits, in lower case.
using Sha1Hex = std::array<char, 40>;

/// SHA-1 names scripts and sums up data. It is not fit for secrets.
Sha1 sha1(std::string_view bytes);
Sha1Hex to_hex(const Sha1& digest);
inline Sha1Hex sha1_hex(std::string_view bytes) { return to_hex(sha1(bytes)); }

inline std::string_view as_text(const Sha1Hex& digest) { return {digest.data(), digest.size()}; }

}  // namespace trawl
