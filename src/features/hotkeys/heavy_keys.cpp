#include "features/hotkeys/heavy_keys.h"

#include <algorithm>

namespace trawl {

void HeavyKeys::add(std::string_view key, uint64_t amount) {
  constexpr size_t most_keys = 8192;
  constexpr size_t most_key_bytes = size_t{16} << 20;
  if (amount == 0) return;
  auto found = tallies_.find(key);
  if (found == tallies_.end()) {
    while (tallies_.size() >= most_keys || key_bytes_ > most_key_bytes) thin();
    found = tallies_.emplace(key, Tally{}).first;
    key_bytes_ += key.size();
  }
  found->second.sum += amount;
  found->second.standing += amount;
}

/// Takes the median standing from every key, which removes at least half of them.
void HeavyKeys::thin() {
  std::vector<uint64_t> standings;
  standings.reserve(tallies_.size());
  for (const auto& [key, tally] : tallies_) standings.push_back(tally.standing);
  const auto median = standings.begin() + (std::ssize(standings) - 1) / 2;
  std::nth_element(standings.begin(), median, standings.end());
  for (auto each = tallies_.begin(); each != tallies_.end();) {
    if (each->second.standing > *median) {
      (each++)->second.standing -= *median;
    } else {
      key_bytes_ -= each->first.size();
      each = tallies_.erase(each);
    }
  }
}

std::vector<std::pair<std::string_view, uint64_t>> HeavyKeys::top(size_t count) const {
  std::vector<std::pair<std::string_view, uint64_t>> keys;
  keys.reserve(tallies_.size());
  for (const auto& [key, tally] : tallies_) keys.emplace_back(key, tally.sum);
  const auto end = keys.begin() + static_cast<ptrdiff_t>(std::min(count, keys.size()));
  std::partial_sort(keys.begin(), end, keys.end(), [](const auto& left, const auto& right) {
    return left.second != right.second ? left.second > right.second : left.first < right.first;
  });
  keys.erase(end, keys.end());
  return keys;
}

}  // namespace trawl
