#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <string_view>

#include "rdb/format.h"

namespace trawl {

class Engine;

/// Facts that a file carries beside its data, such as "aof-base" and "repl-id".
using AuxFields = std::map<std::string, std::string, std::less<>>;

struct RdbContent {
  bool keys = true;
  bool functions = true;

  /// In a form that Valkey loads. So is every file of an engine that emulates Valkey.
  bool for_valkey = false;

  bool operator==(const RdbContent&) const = default;
};

/// Writes the databases and the function libraries. It changes nothing, does not log and does not sync, so it
/// suits a forked child. Throws PersistenceError.
void write_rdb(Engine& engine, int descriptor, const AuxFields& aux_fields = {}, RdbContent content = {});

struct RdbLoadOptions {
  /// For errors.
  std::string_view file_name;

  /// For data that commands will follow, from a log or a primary: they may still use what has expired since.
  bool keep_expired = false;

  /// Otherwise a key or a library that is already there is an error.
  bool replace = false;

  /// Told how many bytes have been read, every few kilobytes and between keys. It may throw.
  std::function<void(size_t)> progress{};

  /// Given the aux fields at the head of the file, before any key is loaded.
  std::function<void(const AuxFields&)> before_keys{};
};

struct RdbLoaded {
  /// The offset just past the checksum.
  size_t end = 0;
  uint64_t keys = 0;
  uint64_t expired_keys = 0;
  AuxFields aux_fields;
};

inline bool starts_as_rdb(std::string_view bytes) {
  return bytes.starts_with(rdb::magic) || bytes.starts_with(rdb::valkey_magic);
}

/// Throws a PersistenceError unless the bytes are of a version that can be read, and have the right checksum.
void check_rdb(std::string_view bytes, std::string_view file_name, bool checks_sum);

/// Adds the RDB that `bytes` start with to the engine's data, and announces nothing but new keys, and the
/// removal of those that it drops as expired. Throws a PersistenceError that names the file and the offset,
/// and then leaves a part of the data loaded.
RdbLoaded load_rdb(Engine& engine, std::string_view bytes, const RdbLoadOptions& options);

}  // namespace trawl
