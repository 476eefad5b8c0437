#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <string>
#include <string_view>

namespace trawl {

/// A release's number, written as "7.4.1".
class Version {
 public:
  /// Earlier than every release.
  constexpr Version() = default;

  constexpr Version(const char* text) {
    for (size_t part = 0; *text != '\0'; ++text) {
      if (*text == '.') {
        ++part;
      } else {
        parts_.at(part) = static_cast<uint8_t>(parts_.at(part) * 10 + *text - '0');
      }
    }
  }

  auto operator<=>(const Version&) const = default;
  std::string text() const;

  /// A byte for each part.
  constexpr int number() const { return parts_[0] << 16 | parts_[1] << 8 | parts_[2]; }

 private:
  std::array<uint8_t, 3> parts_{};
};

/// The Redis release whose answers Trawl gives.
constexpr std::string_view redis_version = "7.4.1";

std::string_view trawl_version();

}  // namespace trawl
