#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace trawl {

/// What a script or function declares about itself.
namespace script_flag {
enum : uint8_t {
  no_writes = 1 << 0,
  allow_oom = 1 << 1,
  allow_stale = 1 << 2,
  no_cluster = 1 << 3,
  allow_cross_slot_keys = 1 << 4,

  /// A script without a shebang has promised nothing, so each of its commands is judged as it comes.
  undeclared = 1 << 5,
};
}  // namespace script_flag

using ScriptFlags = uint8_t;

/// In the order of the bits.
constexpr std::array<std::string_view, 5> script_flag_names{"no-writes", "allow-oom", "allow-stale",
                                                            "no-cluster", "allow-cross-slot-keys"};

/// Zero if there is no such flag.
constexpr ScriptFlags script_flag_named(std::string_view name) {
  for (size_t bit = 0; bit < script_flag_names.size(); ++bit) {
    if (script_flag_names[bit] == name) return static_cast<ScriptFlags>(1 << bit);
  }
  return 0;
}

}  // namespace trawl
