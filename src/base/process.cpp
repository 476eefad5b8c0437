#include "base/process.h"

#include <fcntl.h>
#include <sys/utsname.h>
#include <unistd.h>

#include <array>
#include <climits>
#include <cstdlib>
#include <cstring>
#include <string>

namespace trawl {

size_t ResidentMemory::read() {
  if (!file_) file_ = Descriptor(open("/proc/self/statm", O_RDONLY | O_CLOEXEC));
  std::array<char, 256> text{};
  if (pread(file_.get(), text.data(), text.size() - 1, 0) <= 0) return 0;
  // It is the second number.
  const char* space = std::strchr(text.data(), ' ');
  return space != nullptr ? std::strtoull(space, nullptr, 10) * sysconf(_SC_PAGESIZE) : 0;
}

size_t system_memory() {
  static const size_t bytes = sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
  return bytes;
}

std::string_view executable_path() {
  static const std::string known = [] {
    std::array<char, PATH_MAX> path;
    const ssize_t size = readlink("/proc/self/exe", path.data(), path.size());
    return size > 0 ? std::string(path.data(), size) : std::string();
  }();
  return known;
}

std::string_view system_name() {
  static const std::string known = [] {
    utsname system{};
    uname(&system);
    return std::string(&system.sysname[0]) + ' ' + &system.release[0] + ' ' + &system.machine[0];
  }();
  return known;
}

}  // namespace trawl
