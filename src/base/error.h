#pragma once

#include <stdexcept>
#include <string>
#include <string_view>

namespace trawl {

/// The one way that a command fails. The text starts with Redis's error code, such as "ERR" or "WRONGTYPE".
class CommandError : public std::exception {
 public:
  explicit CommandError(std::string text) : text_(std::move(text)) {}

  const char* what() const noexcept override { return text_.c_str(); }
  std::string_view text() const { return text_; }

 private:
  std::string text_;
};

/// Throws a CommandError.
[[noreturn]] void fail(std::string_view text);

/// Texts that more than one family of commands uses.
namespace errors {
constexpr std::string_view syntax = "ERR syntax error";
constexpr std::string_view wrong_type = "WRONGTYPE Operation against a key holding the wrong kind of value";
constexpr std::string_view not_integer = "ERR value is not an integer or out of range";
constexpr std::string_view not_float = "ERR value is not a valid float";
constexpr std::string_view not_positive = "ERR value is out of range, must be positive";
constexpr std::string_view no_such_key = "ERR no such key";
constexpr std::string_view overflow = "ERR increment or decrement would overflow";
constexpr std::string_view not_finite = "ERR increment would produce NaN or Infinity";
constexpr std::string_view string_too_long = "ERR string exceeds maximum allowed size (proto-max-bulk-len)";
constexpr std::string_view over_maxmemory = "OOM command not allowed when used memory > 'maxmemory'.";
constexpr std::string_view read_only_replica = "READONLY You can't write against a read only replica.";
constexpr std::string_view bad_database = "ERR DB index is out of range";
}  // namespace errors

}  // namespace trawl
