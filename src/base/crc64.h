#pragma once

#include <cstdint>
#include <string_view>

#include "base/instructions.h"

namespace trawl {

/// CRC-64/Jones, as RDB files and DUMP payloads carry it. `crc` is that of the bytes before these.
uint64_t crc64(std::string_view bytes, uint64_t crc = 0, Instructions instructions = Instructions::best);

}  // namespace trawl
