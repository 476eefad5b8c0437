#pragma once

#include <array>
#include <bit>
#include <cassert>
#include <cstdint>
#include <cstring>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

namespace trawl {

/// Some of a bucket's slots, one bit each. Iterating gives their numbers.
struct SlotSet {
  unsigned bits;

  bool empty() const { return bits == 0; }
  int size() const { return std::popcount(bits); }

  SlotSet begin() const { return *this; }
  static SlotSet end() { return {0}; }
  int operator*() const { return std::countr_zero(bits); }
  void operator++() { bits &= bits - 1; }
  bool operator==(const SlotSet&) const = default;
};

/// Which of eight bytes equal `tag`, without vector instructions.
inline SlotSet match_tags_portably(uint64_t tags, uint8_t tag) {
  constexpr uint64_t low_bits = 0x7f7f7f7f7f7f7f7f;
  const uint64_t difference = tags ^ (0x0101010101010101 * uint64_t{tag});
  const uint64_t equal = ~(((difference & low_bits) + low_bits) | difference | low_bits);
  return {static_cast<unsigned>((equal >> 7) * 0x0102040810204080 >> 56)};
}

inline SlotSet match_tags(uint64_t tags, uint8_t tag) {
#ifdef __SSE2__
  const __m128i equal =
      _mm_cmpeq_epi8(_mm_cvtsi64_si128(static_cast<int64_t>(tags)), _mm_set1_epi8(static_cast<char>(tag)));
  return {static_cast<unsigned>(_mm_movemask_epi8(equal)) & 0xff};
#else
  return match_tags_portably(tags, tag);
#endif
}

/// One cache line: eight one-byte hash tags, eight 48-bit pointers, and a link. All zeros is an empty bucket.
class Bucket {
 public:
  static constexpr int slots = 8;

  /// From the low bits, which the position does not use. Zero marks a free slot.
  static uint8_t tag_of(uint64_t hash) {
    const auto tag = static_cast<uint8_t>(hash);
    return tag != 0 ? tag : 1;
  }

  SlotSet matching(uint8_t tag) const { return match_tags(std::bit_cast<uint64_t>(tags_), tag); }
  SlotSet vacant() const { return matching(0); }
  SlotSet occupied() const { return {vacant().bits ^ 0xff}; }
  bool empty() const { return std::bit_cast<uint64_t>(tags_) == 0; }

  uint8_t tag(int slot) const { return tags_[slot]; }

  void* node(int slot) const {
    // One load that ends with the pointer's six bytes, and so stays inside the bucket.
    uint64_t word = 0;
    std::memcpy(&word, reinterpret_cast<const std::byte*>(this) + slots + slot * pointer_size - 2,
                sizeof word);
    return reinterpret_cast<void*>(word >> 16);
  }

  void set(int slot, uint8_t tag, void* node) {
    assert(reinterpret_cast<uintptr_t>(node) >> 48 == 0);
    tags_[slot] = tag;
    std::memcpy(&pointers_[slot * pointer_size], &node, pointer_size);
  }

  void clear(int slot) { tags_[slot] = 0; }

  /// Only a full bucket has one, and it is never empty.
  Bucket* overflow() const { return overflow_; }
  void set_overflow(Bucket* bucket) { overflow_ = bucket; }

 private:
  static constexpr size_t pointer_size = 6;

  std::array<uint8_t, slots> tags_;
  std::array<std::byte, slots * pointer_size> pointers_;
  Bucket* overflow_;
};

static_assert(sizeof(Bucket) == 64);
static_assert(std::endian::native == std::endian::little);

}  // namespace trawl
