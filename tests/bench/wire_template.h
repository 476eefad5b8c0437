#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "resp/byte_buffer.h"

namespace trawl::bench {

/// The number of a key or member, padded with zeros.
using Digits = std::array<char, 12>;

Digits to_digits(uint64_t number);

/// Throws, showing the start of what the server sent.
[[noreturn]] void reject_reply(std::string_view input);

/// The bytes of a request or a reply, with holes.
///
/// Eleven '#' and a digit n stand for the request's n-th number. The hole is as wide as its filling, so the
/// lengths around it hold. In a reply, '~' stands for any run of digits.
class WireTemplate {
 public:
  explicit WireTemplate(std::string_view text);

  /// How many numbers the holes need.
  size_t numbers() const { return numbers_; }

  void write(std::span<const Digits> numbers, ByteBuffer& output) const;

  /// The length of the reply at the start of `input`, or 0 if it is not whole yet. Throws if it is another.
  size_t match(std::span<const Digits> numbers, std::string_view input) const;

 private:
  enum class Hole { none, number, any_digits };

  /// Literal bytes, and the hole after them.
  struct Piece {
    std::string literal;
    Hole hole = Hole::none;
    size_t number = 0;
  };

  std::vector<Piece> pieces_;
  size_t numbers_ = 0;
  size_t shortest_;
};

}  // namespace trawl::bench
