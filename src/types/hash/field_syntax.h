#pragma once

#include "engine/call.h"
#include "types/keys/expiry_condition.h"
#include "types/keys/lifetime.h"

// The arguments of the commands that take `FIELDS numfields ...`, after the key. Redis 7.4, Redis 8 and
// Valkey each have their own order and errors. A log or a primary may use any of the three.
namespace trawl {

/// Valkey wrote these commands anew.
inline constexpr Difference valkey_field_commands{"9.0.0", Valkey::only};

struct FieldRequest {
  /// For HSETEX, each is followed by its value.
  Arguments fields;

  Lifetime lifetime;

  /// If the lifetime is timed, as a Unix time in milliseconds.
  int64_t deadline = no_expiry;

  /// Only for HEXPIRE and its like.
  ExpiryCondition condition;

  /// Only for HSETEX: whether the key, and whether every field, must be there or must not be.
  std::optional<bool> key_presence;
  std::optional<bool> field_presence;
};

/// For HTTL and its like, HPERSIST and HGETDEL, which have no options.
Arguments read_field_list(Call& call);

FieldRequest read_hexpire_request(Call& call, Lifetime::Kind unit);
FieldRequest read_hgetex_request(Call& call);
FieldRequest read_hsetex_request(Call& call);

}  // namespace trawl
