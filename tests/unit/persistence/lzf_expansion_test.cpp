#include "rdb/lzf_expansion.h"

#include <catch2/catch.hpp>

#include <string>

#include "base/random.h"
#include "rdb/input.h"
#include "rdb/output.h"

namespace trawl::rdb {
namespace {

std::string expanded(std::string_view packed, size_t size) {
  std::string text;
  expand_lzf(packed, size, text);
  return text;
}

TEST_CASE("what liblzf has compressed comes back, whatever the distances and lengths of its repeats") {
  Random random(1);
  std::string scratch;
  for (int round = 0; round < 300; ++round) {
    std::string text(64, 'x');
    for (uint64_t runs = random.below(30); runs > 0; --runs) {
      for (uint64_t left = random.below(40); left > 0; --left) text += static_cast<char>(random.below(256));
      const size_t distance = 1 + random.below(round % 2 == 0 ? 12 : text.size());
      for (uint64_t left = random.below(600); left > 0; --left) text += text[text.size() - distance];
    }
    Output out(/*compresses=*/true);
    out.string(text);
    Input in(out.view());
    REQUIRE(in.peek() == compressed);
    REQUIRE(in.string(scratch) == text);
  }
}

TEST_CASE("compressed data that breaks the format is refused") {
  using namespace std::string_view_literals;
  constexpr auto two_letters_and_a_match =
      "\x01"
      "ab\x20\x01"sv;
  CHECK(expanded(two_letters_and_a_match, 5) == "ababa");
  for (const size_t size : {size_t{0}, size_t{4}, size_t{6}, SIZE_MAX}) {
    CHECK_THROWS_AS(expanded(two_letters_and_a_match, size), Unreadable);
  }
  for (size_t kept = 0; kept < two_letters_and_a_match.size(); ++kept) {
    CHECK_THROWS_AS(expanded(two_letters_and_a_match.substr(0, kept), 5), Unreadable);
  }
  CHECK_THROWS_AS(expanded("\x01"
                           "ab\x20\x02"sv,
                           5),
                  Unreadable);
  CHECK_THROWS_AS(expanded("", 0), Unreadable);
}

}  // namespace
}  // namespace trawl::rdb
