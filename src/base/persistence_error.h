#pragma once

#include <stdexcept>
#include <string_view>

namespace trawl {

/// Data could not be saved or loaded. The text is for the log, and has no error code before it.
class PersistenceError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Throws "can't <action> <subject>: <what errno says>".
[[noreturn]] void throw_system_failure(std::string_view action, std::string_view subject);

/// Writes every byte, or throws.
void write_all(int descriptor, std::string_view bytes);

}  // namespace trawl
