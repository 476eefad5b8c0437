#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

namespace trawl {

/// Bytes that lie side by side in both texts, and where they start in each.
struct CommonRun {
  size_t left_offset = 0;
  size_t right_offset = 0;
  size_t size = 0;

  bool operator==(const CommonRun&) const = default;
};

/// The runs of a longest common subsequence, last first. Where several are equally long, it is the one that
/// Redis picks. It needs one bit of memory for each pair of bytes.
std::vector<CommonRun> longest_common_subsequence(std::string_view left, std::string_view right);

}  // namespace trawl
