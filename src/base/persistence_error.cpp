#include "base/persistence_error.h"

#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

namespace trawl {

void throw_system_failure(std::string_view action, std::string_view subject) {
  const std::string cause = std::generic_category().message(errno);
  throw PersistenceError(fmt::format("can't {} {}: {}", action, subject, cause));
}

void write_all(int descriptor, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(descriptor, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) throw_system_failure("write", "the file");
    if (written > 0) bytes.remove_prefix(static_cast<size_t>(written));
  }
}

}  // namespace trawl
