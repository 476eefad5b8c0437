#pragma once

#include <compare>
#include <string>
#include <string_view>
#include <utility>

namespace trawl {

/// A release's number, written as "7.4.1".
class Version {
 public:
  /// Earlier than every release.
  constexpr Version() = default;

  constexpr Version(const char* text) {
    for (int shift = 16, part = 0;; ++text) {
      if (*text != '.' && *text != '\0') {
        part = part * 10 + (*text - '0');
        continue;
      }
      number_ |= std::exchange(part, 0) << shift;
      if (*text == '\0') break;
      shift -= 8;
    }
  }

  auto operator<=>(const Version&) const = default;
  std::string text() const;

  /// A byte for each part.
  constexpr int number() const { return number_; }

 private:
  int number_ = 0;
};

/// The Redis release whose answers Trawl gives.
constexpr std::string_view redis_version = "7.4.1";

std::string_view trawl_version();

}  // namespace trawl
