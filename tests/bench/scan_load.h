#pragma once

#include <chrono>
#include <cstdint>
#include <string>
#include <vector>

namespace trawl::bench {

/// One connection follows a cursor to its end. Each element's name ends in its number.
struct ScanLoad {
  uint16_t port;

  /// The words before the cursor, and those after it.
  std::vector<std::string> command;
  std::vector<std::string> options;

  /// The scan must return each number below this, and no other.
  uint64_t elements;

  /// Whether each name is followed by its value.
  bool pairs;

  /// Whether to DEL each page before asking for the next.
  bool deleting;
};

struct ScanTotals {
  uint64_t calls;
  std::chrono::duration<double> elapsed;
};

ScanTotals run(const ScanLoad& load);

}  // namespace trawl::bench
