#include "types/hyperloglog/dense.h"

#include <algorithm>
#include <cstring>

namespace trawl::hll::dense {
namespace {

// Four registers make a group of three whole bytes. Eight make six, which unpack to one word: its halves,
// then its quarters and then its eighths move apart.
constexpr size_t word_count = register_count / 8;

uint32_t load_group(const char* body, size_t group) {
  const auto byte = [&](size_t index) -> uint32_t { return static_cast<uint8_t>(body[group * 3 + index]); };
  return byte(0) | byte(1) << 8 | byte(2) << 16;
}

void store_group(std::span<char> body, size_t group, uint32_t bits) {
  for (size_t index = 0; index < 3; ++index) body[group * 3 + index] = static_cast<char>(bits >> (index * 8));
}

}  // namespace

bool raise(std::span<char> body, Observation observation) {
  const size_t group = observation.index / 4;
  const size_t shift = observation.index % 4 * 6;
  const uint32_t bits = load_group(body.data(), group);
  if ((bits >> shift & 63) >= observation.rank) return false;
  store_group(body, group, (bits & ~(63U << shift)) | uint32_t{observation.rank} << shift);
  return true;
}

void merge_into(std::string_view body, Registers& registers) {
  Registers unpacked;
  for (size_t word = 0; word < word_count; ++word) {
    uint64_t bits = 0;
    // A whole word is one load, but the last would reach past the end.
    word + 1 < word_count ? std::memcpy(&bits, &body[word * 6], 8) : std::memcpy(&bits, &body[word * 6], 6);
    bits = (bits & 0xffffff) | (bits << 8 & 0x00ffffff00000000);
    bits = (bits & 0x00000fff00000fff) | (bits << 4 & 0x0fff00000fff0000);
    bits = (bits & 0x003f003f003f003f) | (bits << 2 & 0x3f003f003f003f00);
    std::memcpy(&unpacked[word * 8], &bits, 8);
  }
  // By itself, this loop is one that compilers turn into vector instructions.
  for (size_t index = 0; index < register_count; ++index) {
    registers[index] = std::max(registers[index], unpacked[index]);
  }
}

void pack(const Registers& registers, std::span<char> body) {
  for (size_t word = 0; word < word_count; ++word) {
    uint64_t bits = 0;
    std::memcpy(&bits, &registers[word * 8], 8);
    bits = (bits & 0x003f003f003f003f) | (bits >> 2 & 0x0fc00fc00fc00fc0);
    bits = (bits & 0x00000fff00000fff) | (bits >> 4 & 0x00fff00000fff000);
    bits = (bits & 0xffffff) | (bits >> 8 & 0xffffff000000);
    std::memcpy(&body[word * 6], &bits, 6);
  }
}

}  // namespace trawl::hll::dense
