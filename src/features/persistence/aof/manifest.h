#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace trawl {

/// The list of the files that make up a log, in Redis 7's format.
struct Manifest {
  struct Part {
    std::string name;
    int64_t sequence = 0;
  };

  /// Throws LogDamage.
  static Manifest parse(std::string_view text);
  std::string text() const;

  /// The base and then the increments, which is the order of replay.
  std::vector<Part> parts() const;

  std::optional<Part> base;
  std::vector<Part> increments;

  /// Files that a rewrite has replaced and that are yet to be removed.
  std::vector<Part> history;
};

}  // namespace trawl
