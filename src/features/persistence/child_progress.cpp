#include "features/persistence/child_progress.h"

#include <fcntl.h>
#include <sys/mman.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <new>

#include "base/clock.h"
#include "features/persistence/files.h"

namespace trawl {
namespace {

uint64_t private_dirty_bytes() {
  constexpr std::string_view label = "Private_Dirty:";
  const Descriptor file(open("/proc/self/smaps_rollup", O_RDONLY | O_CLOEXEC));
  std::array<char, 4096> text{};
  if (!file || read(file.get(), text.data(), text.size() - 1) <= 0) return 0;
  const size_t found = std::string_view(text.data()).find(label);
  return found != std::string_view::npos ? 1024 * std::strtoull(&text[found + label.size()], nullptr, 10) : 0;
}

}  // namespace

void ChildProgress::Unmap::operator()(ChildProgress* progress) const {
  munmap(progress, sizeof(ChildProgress));
}

ChildProgress::Shared ChildProgress::make() {
  void* memory =
      mmap(nullptr, sizeof(ChildProgress), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED) throw_system_failure("map", "memory for a child process");
  return Shared(new (memory) ChildProgress);
}

void ChildProgress::count_key() {
  constexpr uint64_t keys_between_looks = 1024;
  const uint64_t before = keys.load(std::memory_order_relaxed);
  keys.store(before + 1, std::memory_order_relaxed);
  if (before % keys_between_looks == 0 && system_time_us() >= next_measure_us) measure_copied();
}

void ChildProgress::measure_copied() {
  // The kernel walks every page for this, so a large process does it less often than each second.
  constexpr int64_t least_pause_us = 1'000'000;
  constexpr int64_t pause_per_work = 100;
  const int64_t started_us = system_time_us();
  const uint64_t bytes = private_dirty_bytes();
  const int64_t now_us = system_time_us();
  copied_bytes = bytes;
  most_copied_bytes = std::max(most_copied_bytes.load(), bytes);
  measured_us = now_us;
  next_measure_us = now_us + std::max(least_pause_us, pause_per_work * (now_us - started_us));
}

}  // namespace trawl
