#include "base/process.h"

#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <climits>
#include <cstdlib>
#include <cstring>

#include "base/descriptor.h"

namespace trawl {

size_t resident_memory() {
  const Descriptor file(open("/proc/self/statm", O_RDONLY | O_CLOEXEC));
  std::array<char, 256> text{};
  if (read(file.get(), text.data(), text.size() - 1) <= 0) return 0;
  // It is the second number.
  const char* space = std::strchr(text.data(), ' ');
  return space != nullptr ? std::strtoull(space, nullptr, 10) * sysconf(_SC_PAGESIZE) : 0;
}

size_t system_memory() {
  static const size_t bytes = sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
  return bytes;
}

std::string executable_path() {
  static const std::string known = [] {
    std::array<char, PATH_MAX> path;
    const ssize_t size = readlink("/proc/self/exe", path.data(), path.size());
    return size > 0 ? std::string(path.data(), size) : std::string();
  }();
  return known;
}

}  // namespace trawl
