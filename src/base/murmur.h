#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <string_view>

// Austin Appleby's hashes, which are part of some of Redis's saved formats. Use hash.h for anything else.
namespace trawl {

static_assert(std::endian::native == std::endian::little);

constexpr uint32_t murmur32_multiplier = 0x5bd1e995;
constexpr uint64_t murmur64_multiplier = 0xc6a4a7935bd1e995;

/// The bytes that are left after the last whole word, as a number.
inline uint64_t murmur_tail(std::string_view bytes) {
  uint64_t tail = 0;
  for (size_t i = bytes.size(); i > 0; --i) tail = tail << 8 | static_cast<uint8_t>(bytes[i - 1]);
  return tail;
}

/// MurmurHash2.
inline uint32_t murmur32(std::string_view bytes, uint32_t seed) {
  constexpr uint32_t multiplier = murmur32_multiplier;
  uint32_t hash = seed ^ static_cast<uint32_t>(bytes.size());
  for (; bytes.size() >= 4; bytes.remove_prefix(4)) {
    uint32_t word = 0;
    std::memcpy(&word, bytes.data(), 4);
    word *= multiplier;
    hash = hash * multiplier ^ (word ^ word >> 24) * multiplier;
  }
  if (!bytes.empty()) hash = (hash ^ static_cast<uint32_t>(murmur_tail(bytes))) * multiplier;
  hash = (hash ^ hash >> 13) * multiplier;
  return hash ^ hash >> 15;
}

/// MurmurHash64A.
inline uint64_t murmur64(std::string_view bytes, uint64_t seed) {
  constexpr uint64_t multiplier = murmur64_multiplier;
  const auto mix = [](uint64_t word) { return word ^ word >> 47; };

  uint64_t hash = seed ^ bytes.size() * multiplier;
  for (; bytes.size() >= 8; bytes.remove_prefix(8)) {
    uint64_t word = 0;
    std::memcpy(&word, bytes.data(), 8);
    hash = (hash ^ mix(word * multiplier) * multiplier) * multiplier;
  }
  if (!bytes.empty()) hash = (hash ^ murmur_tail(bytes)) * multiplier;
  return mix(mix(hash) * multiplier);
}

}  // namespace trawl
