#pragma once

#include <string_view>

#include "engine/call.h"

namespace trawl {

/// What SET, GETEX, HSETEX and their like are to do about an expiry.
struct Lifetime {
  /// A command's keyword is KEEPTTL or PERSIST.
  enum class Kind : uint8_t { unstated, keyword, ex, px, exat, pxat };

  Kind kind = Kind::unstated;
  std::string_view amount{};

  /// Reads the next argument if it is EX, PX, EXAT, PXAT or `keyword`.
  static Kind take_kind(ArgumentReader& args, std::string_view keyword);

  /// Reads one of those, with its amount. An option may be repeated, but not mixed with another.
  void read_option(ArgumentReader& args, std::string_view keyword);

  bool is_stated() const { return kind != Kind::unstated; }
  bool is_keyword() const { return kind == Kind::keyword; }
  bool is_timed() const { return kind >= Kind::ex; }

  int64_t unit_ms() const { return kind == Kind::ex || kind == Kind::exat ? 1000 : 1; }
  int64_t origin_ms(const Call& call) const {
    return kind == Kind::ex || kind == Kind::px ? call.now_ms() : 0;
  }

  /// As a Unix time in milliseconds.
  int64_t deadline(const Call& call, int64_t least_amount = 1) const;

  /// For Database::set_string(), where the keyword is KEEPTTL.
  int64_t expiry(const Call& call) const {
    if (is_timed()) return deadline(call);
    return is_keyword() ? keep_expiry : no_expiry;
  }
};

/// Valkey says that a key or field has expired, and not that it was deleted, when it is given a past time.
inline constexpr Difference past_time_expires{"9.0.0", Valkey::only};

[[noreturn]] void fail_expire_time(const Call& call);

/// Removes a key, if it is there, because a command has given it a time that has passed.
void delete_for_past_time(Call& call, std::string_view key);

}  // namespace trawl
