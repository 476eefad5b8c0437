#pragma once

#include <array>
#include <bit>
#include <span>

#include "types/time_series/sample.h"

// The compression of "Gorilla" (Pelkonen and others, 2015), with the field widths of Redis's files. The first
// sample is kept apart. Each later one is the change in the step between times, and then the bits in which
// its value differs from the one before. Bits fill a word from its low end.
namespace trawl::time_series::gorilla {

/// A place after a sample, with all that the code of the next one depends on.
struct Position {
  uint64_t time = 0;
  uint64_t step = 0;
  uint64_t value = 0;
  uint32_t bit = 0;

  /// The window: the bits of a value that were last written.
  uint8_t width = 0;
  uint8_t trailing = 32;

  static Position after_first(Sample first) {
    return {.time = static_cast<uint64_t>(first.time), .value = std::bit_cast<uint64_t>(first.value)};
  }

  Sample sample() const { return {static_cast<int64_t>(time), std::bit_cast<double>(value)}; }
  int leading() const { return 64 - width - trailing; }
};

/// For each number of ones that a time's code starts with, the width of the signed number after them.
constexpr std::array<uint8_t, 7> change_widths{0, 5, 8, 11, 15, 32, 64};
constexpr unsigned most_ones = change_widths.size() - 1;
constexpr unsigned leading_bits = 5;
constexpr unsigned width_bits = 6;

constexpr uint64_t low_bits(uint64_t word, unsigned width) {
  return width >= 64 ? word : word & ((uint64_t{1} << width) - 1);
}

/// One sample's code.
class Code {
 public:
  Code(const Position& start, Sample sample);

  const Position& end() const { return end_; }

  /// `words` reach to end(), and are zero from the start on.
  void write_to(std::span<uint64_t> words) const;

 private:
  struct Field {
    uint64_t bits;
    uint32_t start;
  };

  void add(uint64_t bits, unsigned width);
  void add_time(uint64_t time);
  void add_value(uint64_t value);

  Position end_;
  std::array<Field, 4> fields_;
  size_t field_count_ = 0;
};

/// Any words decode to something, and zeros follow their end.
class Decoder {
 public:
  Decoder(std::span<const uint64_t> words, Sample first) : words_(words), at_(Position::after_first(first)) {}

  const Position& position() const { return at_; }
  Sample sample() const { return at_.sample(); }

  [[gnu::always_inline]] void advance() {
    uint64_t bits = ahead();
    if ((bits & 1) == 0) {
      ++at_.bit;
      bits >>= 1;
    } else {
      const unsigned ones = std::min<unsigned>(std::countr_one(bits), most_ones);
      at_.bit += std::min(ones + 1, most_ones);
      const unsigned unused = 64 - change_widths[ones];
      at_.step += static_cast<uint64_t>(static_cast<int64_t>(ahead() << unused) >> unused);
      at_.bit += change_widths[ones];
      bits = ahead();
    }
    at_.time += at_.step;

    ++at_.bit;
    if ((bits & 1) == 0) return;
    ++at_.bit;
    if ((bits & 2) != 0) {
      at_.width = static_cast<uint8_t>(low_bits(bits >> (2 + leading_bits), width_bits) + 1);
      at_.trailing = static_cast<uint8_t>((64 - low_bits(bits >> 2, leading_bits) - at_.width) % 64);
      at_.bit += leading_bits + width_bits;
    }
    at_.value ^= low_bits(ahead(), at_.width) << at_.trailing;
    at_.bit += at_.width;
  }

 private:
  uint64_t word(size_t index) const { return index < words_.size() ? words_[index] : 0; }

  /// The next 64 bits.
  uint64_t ahead() const {
    const unsigned shift = at_.bit % 64;
    return word(at_.bit / 64) >> shift | word(at_.bit / 64 + 1) << 1 << (63 - shift);
  }

  std::span<const uint64_t> words_;
  Position at_;
};

}  // namespace trawl::time_series::gorilla
