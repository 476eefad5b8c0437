#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "base/version.h"

namespace trawl {

/// Whether Valkey has something. It parted from Redis at 7.2.4, and has most of what Redis had by then.
enum class Valkey : uint8_t { as_when_it_parted, too, only, lacks };

/// Something that not every server has or does. It is named beside the code that asks for it, so that no
/// handler compares version numbers: `constexpr Difference set_if_equal{"8.4.0", Valkey::too};`
struct Difference {
  /// The version of Redis that brought it, or of Valkey if it is only there.
  Version since;
  Valkey valkey = Valkey::as_when_it_parted;
};

/// The values of the setting `emulate`.
enum class Emulate : uint8_t {
  any,
  redis_6_2,
  redis_7_0,
  redis_7_2,
  redis_7_4,
  redis_8_0,
  redis_8_2,
  redis_8_4,
  redis_8_6,
  redis_8_8,
  valkey_9_1,
};

constexpr std::string_view emulate_names =
    "any redis-6.2 redis-7.0 redis-7.2 redis-7.4 redis-8.0 redis-8.2 redis-8.4 redis-8.6 redis-8.8 "
    "valkey-9.1";

/// The server that an engine answers as.
class Dialect {
 public:
  static constexpr Version parting{"7.2.4"};

  constexpr explicit Dialect(Emulate emulate) : emulate_(emulate) {}

  constexpr auto operator<=>(const Dialect&) const = default;

  constexpr bool is_pinned() const { return emulate_ != Emulate::any; }
  constexpr bool is_valkey() const { return emulate_ == Emulate::valkey_9_1; }

  /// Of Valkey if it is that, and otherwise of Redis.
  constexpr Version version() const { return versions[static_cast<size_t>(emulate_)]; }

  /// What it says to a client that asks for the version of Redis.
  constexpr Version version_as_redis() const { return is_valkey() ? parting : version(); }

  /// As error texts name it.
  constexpr std::string_view product() const { return is_valkey() ? "Valkey" : "Redis"; }

  /// For a command or an option. Without a pin, all that Trawl has is there.
  constexpr bool has(Difference addition) const { return !is_pinned() || includes(addition, version()); }

  /// For a reply or a behaviour that has changed. Without a pin, and under older ones, it is Redis 7.4's.
  constexpr bool does(Difference change) const {
    constexpr Version oldest_checked{"7.4.0"};
    return includes(change, version() < oldest_checked ? oldest_checked : version());
  }

 private:
  static constexpr std::array<Version, 11> versions{"7.4.1", "6.2.6", "7.0.15", "7.2.11", "7.4.7", "8.0.0",
                                                    "8.2.0", "8.4.0", "8.6.2",  "8.8.0",  "9.1.0"};

  constexpr bool includes(Difference difference, Version redis) const {
    if (!is_valkey()) return difference.valkey != Valkey::only && difference.since <= redis;
    if (difference.valkey == Valkey::as_when_it_parted) return difference.since <= parting;
    return difference.valkey != Valkey::lacks;
  }

  Emulate emulate_;
};

}  // namespace trawl
