#include "types/bitmap/bitmap.h"

#include <catch2/catch.hpp>

#include <algorithm>
#include <vector>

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

TEST_CASE("ones are counted at any length, with either set of instructions") {
  const auto instructions = GENERATE(Instructions::best, Instructions::portable);
  Random random(2);
  for (std::string bytes = "a"; bytes.size() < 300; bytes += static_cast<char>(random.below(256))) {
    const auto ones = static_cast<uint64_t>(std::ranges::count(binary_digits(bytes), '1'));
    REQUIRE(bitmap::count(bytes, {0, 8 * bytes.size()}, instructions) == ones);
  }
}

TEST_CASE("a lone bit is found at any place in a long run") {
  const bool bit = GENERATE(false, true);
  std::string bytes(200, bit ? '\0' : '\xff');
  for (uint64_t offset = 3; offset < 8 * bytes.size(); ++offset) {
    bitmap::write(bytes, offset, 1, bit ? 1 : 0);
    REQUIRE(bitmap::find(bytes, {3, 8 * bytes.size()}, bit) == offset);
    REQUIRE_FALSE(bitmap::find(bytes, {3, offset}, bit));
    bitmap::write(bytes, offset, 1, bit ? 0 : 1);
  }
}

bool combined_bit(bitmap::Operation operation, bool first, size_t other_ones, size_t others) {
  using enum bitmap::Operation;
  const size_t ones = other_ones + (first ? 1 : 0);
  switch (operation) {
    case bit_and: return ones == others + 1;
    case bit_or: return ones > 0;
    case bit_xor: return ones % 2 == 1;
    case bit_not: return !first;
    case diff: return first && other_ones == 0;
    case diff1: return !first && other_ones > 0;
    case andor: return first && other_ones > 0;
    case one: break;
  }
  return ones == 1;
}

TEST_CASE("sources of any lengths combine bit by bit, with either set of instructions") {
  const auto instructions = GENERATE(Instructions::best, Instructions::portable);
  Random random(1);
  for (int round = 0; round < 96; ++round) {
    const auto operation = static_cast<bitmap::Operation>(round % 8);
    std::vector<std::string> texts(operation == bitmap::Operation::bit_not ? 1 : 2 + random.below(3));
    for (std::string& text : texts) {
      text.resize(random.below(100) + (round < 8 ? 8150 : 0));
      for (char& byte : text) byte = static_cast<char>(random.below(256));
    }
    const std::vector<std::string_view> sources(texts.begin(), texts.end());
    std::string result(std::ranges::max(sources, {}, &std::string_view::size).size(), '?');
    std::string expected = result;
    for (uint64_t bit = 0; bit < 8 * result.size(); ++bit) {
      size_t other_ones = 0;
      for (size_t index = 1; index < sources.size(); ++index) {
        other_ones += bitmap::read(sources[index], bit, 1);
      }
      const bool first = bitmap::read(sources[0], bit, 1) != 0;
      bitmap::write(expected, bit, 1, combined_bit(operation, first, other_ones, sources.size() - 1) ? 1 : 0);
    }
    bitmap::combine(operation, sources, result, instructions);
    REQUIRE(result == expected);
  }
}

}  // namespace
}  // namespace trawl
