#include "types/bitmap/bitmap.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <functional>

namespace trawl::bitmap {
namespace {

uint64_t load_word(const char* bytes) {
  uint64_t word = 0;
  std::memcpy(&word, bytes, sizeof word);
  return word;
}

[[gnu::always_inline]] inline uint64_t sum_ones(std::string_view bytes) {
  uint64_t ones = 0;
  for (; bytes.size() >= 8; bytes.remove_prefix(8)) ones += std::popcount(load_word(bytes.data()));
  for (const char byte : bytes) ones += std::popcount(static_cast<uint8_t>(byte));
  return ones;
}

#ifdef __x86_64__
// The first x86-64 processors lack the instruction, so it is chosen at run time.
[[gnu::target("popcnt")]] uint64_t sum_ones_with_popcnt(std::string_view bytes) { return sum_ones(bytes); }
#endif

uint64_t count_in_bytes(std::string_view bytes) {
#ifdef __x86_64__
  if (__builtin_cpu_supports("popcnt")) return sum_ones_with_popcnt(bytes);
#endif
  return sum_ones(bytes);
}

/// Folds `source` into the start of `result`, a word at a time.
template <class Fold>
void fold_into(std::span<char> result, std::string_view source, Fold fold) {
  size_t offset = 0;
  for (; offset + 8 <= source.size(); offset += 8) {
    const uint64_t word = fold(load_word(&result[offset]), load_word(&source[offset]));
    std::memcpy(&result[offset], &word, sizeof word);
  }
  for (; offset < source.size(); ++offset) {
    result[offset] = static_cast<char>(fold(result[offset], source[offset]));
  }
}

}  // namespace

uint64_t read(std::string_view bytes, uint64_t offset, unsigned width) {
  const uint64_t end = offset + width;
  __uint128_t window = 0;
  for (size_t index = offset / 8; index < bytes_for(end); ++index) {
    window = window << 8 | (index < bytes.size() ? static_cast<uint8_t>(bytes[index]) : 0U);
  }
  return static_cast<uint64_t>(window >> (-end % 8)) & UINT64_MAX >> (64 - width);
}

void write(std::span<char> bytes, uint64_t offset, unsigned width, uint64_t value) {
  const uint64_t end = offset + width;
  __uint128_t mask = __uint128_t{UINT64_MAX >> (64 - width)} << (-end % 8);
  __uint128_t window = __uint128_t{value} << (-end % 8) & mask;
  for (size_t index = bytes_for(end); index-- > offset / 8; mask >>= 8, window >>= 8) {
    bytes[index] = static_cast<char>((static_cast<uint8_t>(bytes[index]) & ~mask) | window);
  }
}

uint64_t count(std::string_view bytes, Range range) {
  if (range.begin >= range.end) return 0;
  bytes = bytes.substr(range.begin / 8, bytes_for(range.end) - range.begin / 8);
  const unsigned before = static_cast<uint8_t>(bytes.front()) >> (8 - range.begin % 8);
  const unsigned after = static_cast<uint8_t>(bytes.back()) & ((1U << (-range.end % 8)) - 1);
  return count_in_bytes(bytes) - std::popcount(before) - std::popcount(after);
}

std::optional<uint64_t> find(std::string_view bytes, Range range, bool bit) {
  const uint64_t unwanted = bit ? 0 : UINT64_MAX;
  for (uint64_t offset = range.begin; offset < range.end;) {
    const auto width = static_cast<unsigned>(std::min(64 - offset % 8, range.end - offset));
    const uint64_t wanted = (read(bytes, offset, width) ^ unwanted) << (64 - width);
    if (wanted != 0) return offset + std::countl_zero(wanted);
    offset += width;
    while (offset + 64 <= range.end && load_word(&bytes[offset / 8]) == unwanted) offset += 64;
  }
  return std::nullopt;
}

void combine(Operation operation, std::span<const std::string_view> sources, std::span<char> result) {
  const bool from_ones = operation == Operation::bit_and || operation == Operation::bit_not;
  std::fill(result.begin(), result.end(), from_ones ? '\xff' : '\0');
  for (const std::string_view source : sources) {
    switch (operation) {
      case Operation::bit_and:
        std::fill(result.begin() + static_cast<ptrdiff_t>(source.size()), result.end(), '\0');
        fold_into(result, source, std::bit_and<>());
        break;
      case Operation::bit_or: fold_into(result, source, std::bit_or<>()); break;
      case Operation::bit_xor:
      case Operation::bit_not: fold_into(result, source, std::bit_xor<>()); break;
    }
  }
}

}  // namespace trawl::bitmap
