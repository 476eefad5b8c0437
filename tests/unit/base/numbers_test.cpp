#include "base/numbers.h"

#include <catch2/catch.hpp>

#include <cmath>

#include "base/random.h"
#include "base/text.h"

namespace trawl {
namespace {

TEST_CASE("only the canonical form is an integer") {
  CHECK(parse_integer("-9223372036854775808") == INT64_MIN);
  CHECK(parse_integer("0") == 0);
  for (const char* text : {"", "-", "+1", "01", "-0", " 1", "1 ", "1.0", "9223372036854775808"}) {
    CHECK_FALSE(parse_integer(text));
  }
}

TEST_CASE("doubles print as Redis prints them") {
  CHECK(NumberText(3.0).view() == "3");
  CHECK(NumberText(0.1).view() == "0.1");
  CHECK(NumberText(1e100).view() == "1e+100");
  CHECK(NumberText(-HUGE_VAL).view() == "-inf");
  CHECK(format_long_double(10.5L) == "10.5");
}

TEST_CASE("a printed double reads back the same") {
  Random random(1);
  for (int round = 0; round < 5000; ++round) {
    const auto value = std::bit_cast<double>(random.next());
    if (std::isnormal(value) && parse_double(NumberText(value)) != value) FAIL(NumberText(value).view());
  }
  CHECK_FALSE(parse_double("nan"));
  CHECK_FALSE(parse_double("1e999"));
}

TEST_CASE("quoted bytes split back to themselves") {
  std::string bytes;
  for (int byte = 0; byte < 256; ++byte) bytes += static_cast<char>(byte);
  CHECK(split_words("a " + quote(bytes)) == std::vector<std::string>{"a", bytes});
}

}  // namespace
}  // namespace trawl
