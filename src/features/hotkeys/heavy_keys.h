#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <vector>

namespace trawl {

/// Finds the keys with the greatest sums in bounded memory, after Misra and Gries. Sums are exact until there
/// are thousands of keys. After that a sum may be too low, but never too high, and a heavy key is not lost.
class HeavyKeys {
 public:
  void add(std::string_view key, uint64_t amount);

  /// The greatest first. The views last until the next add().
  std::vector<std::pair<std::string_view, uint64_t>> top(size_t count) const;

 private:
  struct Tally {
    uint64_t sum = 0;

    /// The sum, less what each thinning has taken from every key.
    uint64_t standing = 0;
  };

  struct HashKey {
    using is_transparent = void;  // NOLINT(readability-identifier-naming): the standard's name.
    size_t operator()(std::string_view key) const { return std::hash<std::string_view>()(key); }
  };

  void thin();

  std::unordered_map<std::string, Tally, HashKey, std::equal_to<>> tallies_;
  size_t key_bytes_ = 0;
};

}  // namespace trawl
