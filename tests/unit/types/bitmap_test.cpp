#include "types/bitmap/bitmap.h"

#include <catch2/catch.hpp>

#include "base/random.h"

namespace trawl {
namespace {

/// The model: a character for each bit.
std::string binary_digits(std::string_view bytes) {
  std::string digits;
  for (const char byte : bytes) {
    for (int shift = 7; shift >= 0; --shift) digits += (byte >> shift & 1) != 0 ? '1' : '0';
  }
  return digits;
}

TEST_CASE("bits are written, read, counted and found as in a string of digits") {
  Random random(3);
  for (int round = 0; round < 2000; ++round) {
    std::string bytes(9 + random.below(40), round % 2 == 0 ? '\0' : '\xff');
    std::string digits = binary_digits(bytes);
    const auto width = static_cast<unsigned>(1 + random.below(64));
    const uint64_t offset = random.below(digits.size() - width + 1);
    const uint64_t value = random.next();
    bitmap::write(bytes, offset, width, value);
    for (unsigned i = 0; i < width; ++i) digits[offset + i] = (value >> (width - 1 - i) & 1) != 0 ? '1' : '0';
    REQUIRE(binary_digits(bytes) == digits);

    const uint64_t begin = random.below(digits.size());
    const std::string padded = digits + std::string(64, '0');
    REQUIRE(bitmap::read(bytes, begin, width) == std::stoull(padded.substr(begin, width), nullptr, 2));

    const std::string part = digits.substr(begin, random.below(digits.size()));
    const bitmap::Range range{begin, begin + part.size()};
    REQUIRE(bitmap::count(bytes, range) == static_cast<uint64_t>(std::count(part.begin(), part.end(), '1')));
    for (const bool bit : {false, true}) {
      const auto found = bitmap::find(bytes, range, bit);
      REQUIRE((found ? *found - begin : std::string::npos) == part.find(bit ? '1' : '0'));
    }
  }
}

}  // namespace
}  // namespace trawl
