#include "types/bitmap/bitmap.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <functional>
#include <vector>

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

/// Every 64-bit processor has registers of this size.
using Lanes = uint64_t __attribute__((vector_size(16)));

/// Folds `source` into the start of `result`.
template <class Fold>
void fold_into(std::span<char> result, std::string_view source, Fold fold) {
  size_t offset = 0;
  for (; offset + sizeof(Lanes) <= source.size(); offset += sizeof(Lanes)) {
    Lanes left;
    Lanes right;
    std::memcpy(&left, &result[offset], sizeof left);
    std::memcpy(&right, &source[offset], sizeof right);
    left = fold(left, right);
    std::memcpy(&result[offset], &left, sizeof left);
  }
  for (; offset < source.size(); ++offset) {
    result[offset] = static_cast<char>(fold(result[offset], source[offset]));
  }
}

constexpr auto left_only = [](auto left, auto right) { return left & ~right; };

constexpr size_t block_size = 8192;

/// The result holds the first source already.
void combine_ones(std::span<const std::string_view> sources, std::span<char> result) {
  std::array<char, block_size> repeated;
  std::array<char, block_size> shared;
  std::fill_n(repeated.begin(), result.size(), '\0');
  for (const std::string_view source : sources) {
    source.copy(shared.data(), source.size());
    fold_into(shared, {result.data(), source.size()}, std::bit_and<>());
    fold_into(repeated, {shared.data(), source.size()}, std::bit_or<>());
    fold_into(result, source, std::bit_or<>());
  }
  fold_into(result, {repeated.data(), result.size()}, left_only);
}

/// For AND, no source is shorter than the result.
void combine_block(Operation operation, std::string_view first, std::span<const std::string_view> others,
                   std::span<char> result) {
  const auto fold_others = [&](auto fold) {
    for (const std::string_view source : others) fold_into(result, source, fold);
  };
  switch (operation) {
    case Operation::bit_and:
      first.copy(result.data(), first.size());
      fold_others(std::bit_and<>());
      break;
    case Operation::bit_or:
      first.copy(result.data(), first.size());
      fold_others(std::bit_or<>());
      break;
    case Operation::bit_xor:
      first.copy(result.data(), first.size());
      fold_others(std::bit_xor<>());
      break;
    case Operation::bit_not: fold_into(result, first, [](auto, auto right) { return ~right; }); break;
    case Operation::diff:
      first.copy(result.data(), first.size());
      fold_others(left_only);
      break;
    case Operation::diff1:
      fold_others(std::bit_or<>());
      fold_into(result, first, left_only);
      break;
    case Operation::andor:
      fold_others(std::bit_or<>());
      fold_into(result, first, std::bit_and<>());
      std::ranges::fill(result.subspan(first.size()), '\0');
      break;
    case Operation::one:
      first.copy(result.data(), first.size());
      combine_ones(others, result);
      break;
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
  if (operation == Operation::bit_and) {
    result = result.first(std::ranges::min(sources, {}, &std::string_view::size).size());
  }
  std::vector<std::string_view> others;
  std::vector<std::string_view> unfinished(sources.begin() + 1, sources.end());
  // A block of the result stays in the cache while each source is folded into it.
  for (size_t offset = 0; offset < result.size(); offset += block_size) {
    const size_t size = std::min(block_size, result.size() - offset);
    const auto part = [&](std::string_view source) {
      return source.substr(std::min(offset, source.size()), size);
    };
    std::erase_if(unfinished, [&](std::string_view source) { return source.size() <= offset; });
    others.resize(unfinished.size());
    std::ranges::transform(unfinished, others.begin(), part);
    combine_block(operation, part(sources.front()), others, result.subspan(offset, size));
  }
}

}  // namespace trawl::bitmap
