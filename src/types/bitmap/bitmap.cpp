#include "types/bitmap/bitmap.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <vector>

namespace trawl::bitmap {
namespace {

uint64_t load_word(const char* bytes) {
  uint64_t word = 0;
  std::memcpy(&word, bytes, sizeof word);
  return word;
}

bool repeats_for_64_bytes(const char* bytes, uint64_t word) {
  uint64_t differences = 0;
#pragma GCC unroll 8
  for (size_t offset = 0; offset < 64; offset += 8) differences |= load_word(bytes + offset) ^ word;
  return differences == 0;
}

[[gnu::always_inline]] inline uint64_t sum_ones(std::string_view bytes) {
  uint64_t ones = 0;
  // Processors count several words at once, if the loop does not take its time after each.
  for (; bytes.size() >= 64; bytes.remove_prefix(64)) {
#pragma GCC unroll 8
    for (size_t offset = 0; offset < 64; offset += 8) ones += std::popcount(load_word(&bytes[offset]));
  }
  for (; bytes.size() >= 8; bytes.remove_prefix(8)) ones += std::popcount(load_word(bytes.data()));
  for (const char byte : bytes) ones += std::popcount(static_cast<uint8_t>(byte));
  return ones;
}

#ifdef __x86_64__
// The first x86-64 processors lack the instruction, so it is chosen at run time.
[[gnu::target("popcnt")]] uint64_t sum_ones_with_popcnt(std::string_view bytes) { return sum_ones(bytes); }

[[gnu::target("popcnt,avx512vpopcntdq")]] uint64_t sum_ones_with_avx512(std::string_view bytes) {
  __m512i sums = _mm512_setzero_si512();
  for (; bytes.size() >= sizeof sums; bytes.remove_prefix(sizeof sums)) {
    sums += _mm512_popcnt_epi64(_mm512_loadu_si512(bytes.data()));
  }
  uint64_t ones = sum_ones(bytes);
  for (size_t lane = 0; lane < sizeof sums / sizeof ones; ++lane) ones += sums[lane];
  return ones;
}
#endif

uint64_t count_in_bytes(std::string_view bytes, [[maybe_unused]] Instructions instructions) {
#ifdef __x86_64__
  if (instructions == Instructions::best) {
    if (__builtin_cpu_supports("avx512vpopcntdq")) return sum_ones_with_avx512(bytes);
    if (__builtin_cpu_supports("popcnt")) return sum_ones_with_popcnt(bytes);
  }
#endif
  return sum_ones(bytes);
}

using Sources = std::span<const std::string_view>;

// Every 64-bit processor has registers of the first size.
using NarrowLanes = uint64_t __attribute__((vector_size(16)));
using WideLanes = uint64_t __attribute__((vector_size(32)));

template <class Lanes>
[[gnu::always_inline]] inline void load_lanes(Lanes& lanes, std::string_view source, size_t offset) {
  if (offset + sizeof lanes <= source.size()) [[likely]] {
    std::memcpy(&lanes, &source[offset], sizeof lanes);
    return;
  }
  std::array<char, sizeof lanes> padded{};
  if (offset < source.size()) source.copy(padded.data(), padded.size(), offset);
  std::memcpy(&lanes, padded.data(), sizeof lanes);
}

/// One pass, which reads each source once and keeps what it has gathered in registers.
template <class Lanes, Operation operation>
[[gnu::always_inline]] inline void combine_lanes(std::string_view first, Sources others,
                                                 std::span<char> result) {
  using enum Operation;
  constexpr bool sets_first_apart = operation == diff || operation == diff1 || operation == andor;
  for (size_t offset = 0; offset < result.size(); offset += sizeof(Lanes)) {
    Lanes own;
    load_lanes(own, first, offset);
    Lanes gathered = sets_first_apart ? Lanes{} : own;
    Lanes repeated{};
    for (const std::string_view& source : others) {
      Lanes next;
      load_lanes(next, source, offset);
      if constexpr (operation == one) repeated |= gathered & next;
      gathered = operation == bit_and   ? gathered & next
                 : operation == bit_xor ? gathered ^ next
                                        : gathered | next;
    }
    if constexpr (operation == bit_not) gathered = ~own;
    if constexpr (operation == diff) gathered = own & ~gathered;
    if constexpr (operation == diff1) gathered &= ~own;
    if constexpr (operation == andor) gathered &= own;
    if constexpr (operation == one) gathered &= ~repeated;
    if (offset + sizeof(Lanes) <= result.size()) [[likely]] {
      std::memcpy(&result[offset], &gathered, sizeof(Lanes));
    } else {
      const Lanes last = gathered;
      std::memcpy(&result[offset], &last, result.size() - offset);
    }
  }
}

template <class Lanes>
[[gnu::always_inline]] inline void combine_block(Operation operation, std::string_view first, Sources others,
                                                 std::span<char> result) {
  using enum Operation;
  switch (operation) {
    case bit_and: return combine_lanes<Lanes, bit_and>(first, others, result);
    case bit_or: return combine_lanes<Lanes, bit_or>(first, others, result);
    case bit_xor: return combine_lanes<Lanes, bit_xor>(first, others, result);
    case bit_not: return combine_lanes<Lanes, bit_not>(first, others, result);
    case diff: return combine_lanes<Lanes, diff>(first, others, result);
    case diff1: return combine_lanes<Lanes, diff1>(first, others, result);
    case andor: return combine_lanes<Lanes, andor>(first, others, result);
    case one: return combine_lanes<Lanes, one>(first, others, result);
  }
}

#ifdef __x86_64__
[[gnu::target("avx2")]] void combine_block_with_avx2(Operation operation, std::string_view first,
                                                     Sources others, std::span<char> result) {
  combine_block<WideLanes>(operation, first, others, result);
}
#endif

void combine_block_with([[maybe_unused]] Instructions instructions, Operation operation,
                        std::string_view first, Sources others, std::span<char> result) {
#ifdef __x86_64__
  if (allows_avx2(instructions)) {
    return combine_block_with_avx2(operation, first, others, result);
  }
#endif
  combine_block<NarrowLanes>(operation, first, others, result);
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

uint64_t count(std::string_view bytes, Range range, Instructions instructions) {
  if (range.begin >= range.end) return 0;
  bytes = bytes.substr(range.begin / 8, bytes_for(range.end) - range.begin / 8);
  const unsigned before = static_cast<uint8_t>(bytes.front()) >> (8 - range.begin % 8);
  const unsigned after = static_cast<uint8_t>(bytes.back()) & ((1U << (-range.end % 8)) - 1);
  return count_in_bytes(bytes, instructions) - std::popcount(before) - std::popcount(after);
}

std::optional<uint64_t> find(std::string_view bytes, Range range, bool bit) {
  const uint64_t unwanted = bit ? 0 : UINT64_MAX;
  for (uint64_t offset = range.begin; offset < range.end;) {
    const auto width = static_cast<unsigned>(std::min(64 - offset % 8, range.end - offset));
    const uint64_t wanted = (read(bytes, offset, width) ^ unwanted) << (64 - width);
    if (wanted != 0) return offset + std::countl_zero(wanted);
    offset += width;
    while (offset + 512 <= range.end && repeats_for_64_bytes(&bytes[offset / 8], unwanted)) offset += 512;
    while (offset + 64 <= range.end && load_word(&bytes[offset / 8]) == unwanted) offset += 64;
  }
  return std::nullopt;
}

void combine(Operation operation, Sources sources, std::span<char> result, Instructions instructions) {
  constexpr size_t block_size = 8192;
  if (operation == Operation::bit_and) {
    const size_t shortest = std::ranges::min(sources, {}, &std::string_view::size).size();
    std::ranges::fill(result.subspan(shortest), '\0');
    result = result.first(shortest);
  }
  std::vector<std::string_view> others;
  std::vector<std::string_view> unfinished(sources.begin() + 1, sources.end());
  // By blocks, so that many short sources cost nothing once they have ended.
  for (size_t offset = 0; offset < result.size(); offset += block_size) {
    const size_t size = std::min(block_size, result.size() - offset);
    const auto part = [&](std::string_view source) {
      return source.substr(std::min(offset, source.size()), size);
    };
    std::erase_if(unfinished, [&](std::string_view source) { return source.size() <= offset; });
    others.resize(unfinished.size());
    std::ranges::transform(unfinished, others.begin(), part);
    combine_block_with(instructions, operation, part(sources.front()), others, result.subspan(offset, size));
  }
}

}  // namespace trawl::bitmap
