#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>

namespace trawl {

/// A password's SHA-256 digest, which is all that a user keeps of it.
class PasswordHash {
 public:
  static PasswordHash of(std::string_view password);

  /// From exactly 64 lower-case hexadecimal digits.
  static std::optional<PasswordHash> from_hex(std::string_view digits);
  std::string hex() const;

  /// Takes the same time wherever the digests differ.
  bool operator==(const PasswordHash& other) const;

 private:
  PasswordHash() = default;

  std::array<unsigned char, 32> digest_{};
};

}  // namespace trawl
