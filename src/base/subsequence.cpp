#include "base/subsequence.h"

#include <array>
#include <cstdint>

namespace trawl {
namespace {

/// The classic table of lengths, 64 cells to a word (Crochemore, Iliopoulos, Pinzon and Reid, 2001). Along a
/// row the length grows by at most one, so a row is stored as a zero bit wherever it does.
class SubsequenceTable {
 public:
  SubsequenceTable(std::string_view left, std::string_view right)
      : words_((right.size() + 63) / 64), rows_((left.size() + 1) * words_, UINT64_MAX) {
    std::array<std::vector<uint64_t>, 256> occurrences;
    for (const char byte : left) occurrences[static_cast<uint8_t>(byte)].resize(words_);
    for (size_t column = 0; column < right.size(); ++column) {
      auto& mask = occurrences[static_cast<uint8_t>(right[column])];
      if (!mask.empty()) mask[column / 64] |= uint64_t{1} << (column % 64);
    }

    for (size_t row = 0; row < left.size(); ++row) {
      const auto& mask = occurrences[static_cast<uint8_t>(left[row])];
      __uint128_t sum = 0;
      for (size_t word = 0; word < words_; ++word) {
        const uint64_t above = rows_[row * words_ + word];
        sum = (sum >> 64) + above + (above & mask[word]);
        rows_[(row + 1) * words_ + word] = static_cast<uint64_t>(sum) | (above & ~mask[word]);
      }
    }
  }

  /// Whether prefixes of these sizes have less in common without the right one's last byte.
  bool needs_right_byte(size_t left_size, size_t right_size) const {
    const size_t column = right_size - 1;
    return (rows_[left_size * words_ + column / 64] >> (column % 64) & 1) == 0;
  }

 private:
  size_t words_;
  std::vector<uint64_t> rows_;
};

}  // namespace

std::vector<CommonRun> longest_common_subsequence(std::string_view left, std::string_view right) {
  const SubsequenceTable table(left, right);
  std::vector<CommonRun> runs;
  while (!left.empty() && !right.empty()) {
    size_t size = 0;
    for (; !left.empty() && !right.empty() && left.back() == right.back(); ++size) {
      left.remove_suffix(1);
      right.remove_suffix(1);
    }
    if (size != 0) {
      runs.push_back({left.size(), right.size(), size});
    } else if (table.needs_right_byte(left.size(), right.size())) {
      left.remove_suffix(1);
    } else {
      right.remove_suffix(1);
    }
  }
  return runs;
}

}  // namespace trawl
