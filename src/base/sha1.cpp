#include "base/sha1.h"

#include <bit>
#include <cstdint>

#include "base/hex.h"

namespace trawl {
namespace {

using Sha1State = std::array<uint32_t, 5>;
constexpr size_t sha1_block_size = 64;

/// FIPS 180-4, section 6.1.3.
void sha1_absorb(Sha1State& state, const char* block) {
  std::array<uint32_t, 16> words;
  for (size_t i = 0; i < words.size(); ++i) {
    const auto byte = [&](size_t at) { return uint32_t{static_cast<uint8_t>(block[4 * i + at])}; };
    words[i] = byte(0) << 24 | byte(1) << 16 | byte(2) << 8 | byte(3);
  }

  auto [a, b, c, d, e] = state;
  // Unrolled, each round knows its function and its words without a branch.
#pragma GCC unroll 80
  for (size_t round = 0; round < 80; ++round) {
    uint32_t& word = words[round % 16];
    if (round >= 16) {
      word =
          std::rotl(words[(round - 3) % 16] ^ words[(round - 8) % 16] ^ words[(round - 14) % 16] ^ word, 1);
    }
    const uint32_t mixed = round < 20   ? (d ^ (b & (c ^ d))) + 0x5a827999
                           : round < 40 ? (b ^ c ^ d) + 0x6ed9eba1
                           : round < 60 ? ((b & c) | (d & (b | c))) + 0x8f1bbcdc
                                        : (b ^ c ^ d) + 0xca62c1d6;
    const uint32_t sum = std::rotl(a, 5) + mixed + e + word;
    e = d;
    d = c;
    c = std::rotl(b, 30);
    b = a;
    a = sum;
  }
  state = {state[0] + a, state[1] + b, state[2] + c, state[3] + d, state[4] + e};
}

}  // namespace

Sha1 sha1(std::string_view bytes) {
  Sha1State state{0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476, 0xc3d2e1f0};
  const uint64_t bit_count = uint64_t{bytes.size()} * 8;
  for (; bytes.size() >= sha1_block_size; bytes.remove_prefix(sha1_block_size)) {
    sha1_absorb(state, bytes.data());
  }

  std::array<char, 2 * sha1_block_size> tail{};
  tail[bytes.copy(tail.data(), bytes.size())] = '\x80';
  const size_t tail_size =
      bytes.size() + 1 + sizeof bit_count <= sha1_block_size ? sha1_block_size : tail.size();
  for (size_t i = 0; i < sizeof bit_count; ++i) {
    tail[tail_size - 1 - i] = static_cast<char>(bit_count >> (8 * i));
  }
  for (size_t at = 0; at < tail_size; at += sha1_block_size) sha1_absorb(state, &tail[at]);

  Sha1 digest;
  for (size_t i = 0; i < digest.size(); ++i) {
    digest[i] = static_cast<uint8_t>(state[i / 4] >> (24 - i % 4 * 8));
  }
  return digest;
}

Sha1Hex to_hex(const Sha1& digest) {
  Sha1Hex text;
  write_hex(digest, text.data());
  return text;
}

}  // namespace trawl
