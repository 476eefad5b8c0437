#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "store/entry.h"

// What DUMP and FUNCTION DUMP give: records as in an RDB file, then their version and a checksum. The readers
// fail the command if a payload is not sound.
namespace trawl {

enum class ZeroChecksum : uint8_t { wrong, means_none };

/// Fails the command if the engine emulates Valkey, and that has no such value.
void require_dumpable(const Entry& entry, const Settings& settings);

/// In Valkey's form if the engine emulates Valkey and there is one.
std::string dump_value(const Entry& entry, const Settings& settings);

/// For a value that travels without the rest of its database. See ValueType::isolate.
std::string dump_isolated(const Entry& entry, StoreContext& context);

Entry::Owned restore_value(std::string_view payload, const ValueTypes& types, StoreContext& context,
                           std::string_view key, int64_t expiry, ZeroChecksum zero = ZeroChecksum::wrong);

/// The size of the value alone.
size_t serialized_size(const Entry& entry, const Settings& settings);

std::string dump_libraries(std::span<const std::string_view> sources, const Settings& settings);
std::vector<std::string> restore_libraries(std::string_view payload, ZeroChecksum zero);

}  // namespace trawl
