#pragma once

#include <string>
#include <string_view>

#include "engine/call.h"

namespace trawl {

/// What DIGEST gives: XXH3 as 16 hexadecimal digits.
std::string string_digest(std::string_view value);

/// IFEQ, IFNE, IFDEQ or IFDNE, with its operand.
struct ValueCondition {
  enum class Kind : uint8_t { none, equal, unequal, digest_equal, digest_unequal };

  Kind kind = Kind::none;
  std::string_view operand{};

  /// Reads the next two arguments if they are a condition that the emulated server has.
  static ValueCondition take(Call& call);

  explicit operator bool() const { return kind != Kind::none; }
  bool allows_missing() const { return kind == Kind::unequal || kind == Kind::digest_unequal; }

  /// Fails the command if the operand should be a digest and has another length.
  bool allows(std::string_view value) const;
};

}  // namespace trawl
