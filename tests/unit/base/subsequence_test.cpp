#include "base/subsequence.h"

#include <catch2/catch.hpp>

#include "base/random.h"

namespace trawl {
namespace {

size_t common_length_by_table(std::string_view left, std::string_view right) {
  std::vector<size_t> row(right.size() + 1);
  for (const char byte : left) {
    const auto above = row;
    for (size_t i = 1; i <= right.size(); ++i) {
      row[i] = byte == right[i - 1] ? above[i - 1] + 1 : std::max(above[i], row[i - 1]);
    }
  }
  return row.back();
}

TEST_CASE("common runs are listed from the end") {
  CHECK(longest_common_subsequence("trawler", "crawl over") == std::vector<CommonRun>{{5, 8, 2}, {1, 1, 4}});
  CHECK(longest_common_subsequence("", "abc").empty());
}

TEST_CASE("the subsequence is common to both texts, and none is longer") {
  Random random(2);
  const auto random_text = [&] {
    std::string text(random.below(200), 0);
    for (char& byte : text) byte = "abc\xff"[random.below(4)];
    return text;
  };
  for (int round = 0; round < 100; ++round) {
    const std::string left = random_text();
    const std::string right = random_text();
    CommonRun later{left.size(), right.size(), 0};
    size_t length = 0;
    for (const CommonRun& run : longest_common_subsequence(left, right)) {
      REQUIRE(left.substr(run.left_offset, run.size) == right.substr(run.right_offset, run.size));
      REQUIRE(run.left_offset + run.size <= later.left_offset);
      REQUIRE(run.right_offset + run.size <= later.right_offset);
      length += run.size;
      later = run;
    }
    REQUIRE(length == common_length_by_table(left, right));
  }
}

}  // namespace
}  // namespace trawl
