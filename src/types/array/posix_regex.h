#pragma once

#include <memory>
#include <string_view>

namespace re2 {
class RE2;
}

namespace trawl {

/// An extended POSIX regular expression with the additions that Redis takes. It is matched by byte, in linear
/// time.
class PosixRegex {
 public:
  /// Fails the command if the pattern is wrong.
  PosixRegex(std::string_view pattern, bool ignore_case);
  PosixRegex(PosixRegex&&) noexcept;
  PosixRegex& operator=(PosixRegex&&) noexcept;
  ~PosixRegex();

  bool is_found_in(std::string_view text) const;

 private:
  std::unique_ptr<re2::RE2> compiled_;
};

}  // namespace trawl
