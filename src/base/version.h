#pragma once

#include <array>
#include <compare>
#include <string>
#include <string_view>

namespace trawl {

/// A release's number, written as "7.4.1".
class Version {
 public:
  /// Earlier than every release.
  constexpr Version() = default;

  constexpr Version(const char* text) {
    std::array<int, 3> parts{};
    for (size_t part = 0; *text != '\0'; ++text) {
      if (*text == '.') {
        ++part;
      } else {
        parts.at(part) = parts.at(part) * 10 + (*text - '0');
      }
    }
    number_ = parts[0] << 16 | parts[1] << 8 | parts[2];
  }

  auto operator<=>(const Version&) const = default;
  std::string text() const;

  /// A byte for each part.
  constexpr int number() const { return number_; }

 private:
  int number_ = 0;  // Comparing an array of parts would call memcmp.
};

std::string_view trawl_version();

}  // namespace trawl
