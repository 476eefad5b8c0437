#pragma once

#include <cstdint>
#include <string_view>

namespace trawl {

/// CRC-64/Jones, as RDB files and DUMP payloads carry it. `crc` is that of the bytes before these.
uint64_t crc64(std::string_view bytes, uint64_t crc = 0);

}  // namespace trawl
