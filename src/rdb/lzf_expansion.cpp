#include "rdb/lzf_expansion.h"

#include <algorithm>
#include <cstring>

#include "rdb/input.h"

// The data is a row of runs. A first byte below 32 is one less than the number of literal bytes that follow.
// Any other starts a match, which repeats earlier output: three bits or a further byte give its length, and
// thirteen bits its distance.
namespace trawl::rdb {
namespace {

constexpr size_t longest_literal = 32;
constexpr size_t long_match = 7;

/// The longest match, in whole words.
constexpr size_t room_for_a_run = 2 + long_match + UINT8_MAX;

/// It writes whole words, so up to seven bytes too many.
void repeat_earlier(char* out, size_t distance, size_t length) {
  constexpr size_t word = sizeof(uint64_t);
  const char* const end = out + length;
  if (distance < word) {
    // The match overlaps itself. After its first word, the same bytes also stand further back.
    for (const char* stop = out + word; out < stop; ++out) *out = *(out - distance);
    distance *= word / distance + 1;
  }
  for (; out < end; out += word) std::memcpy(out, out - distance, word);
}

}  // namespace

void expand_lzf(std::string_view packed, size_t size, std::string& text) {
  constexpr std::string_view damaged = "a compressed string is damaged";
  // No writer compresses more than this, since liblzf counts in 32 bits.
  require(size > 0 && size <= UINT32_MAX && packed.size() <= UINT32_MAX, damaged);
  size_t written = 0;
  for (Input runs(packed); runs.left() > 0;) {
    if (text.size() < written + room_for_a_run) {
      text.resize(std::min(size, 4 * std::max(written, packed.size())) + room_for_a_run);
    }
    char* const out = &text[written];
    const size_t control = runs.byte();
    size_t length = control + 1;
    if (control >= longest_literal) {
      length = 2 + (control >> 5) + (control >> 5 == long_match ? runs.byte() : 0);
      const size_t distance = 1 + ((control & 0x1f) << 8 | runs.byte());
      require(distance <= written, damaged);
      repeat_earlier(out, distance, length);
    } else if (runs.left() >= longest_literal) {
      // A copy of a fixed size needs no call.
      std::memcpy(out, runs.bytes(length).data(), longest_literal);
    } else {
      runs.bytes(length).copy(out, length);
    }
    written += length;
    require(written <= size, damaged);
  }
  require(written == size, damaged);
  text.resize(size);
}

}  // namespace trawl::rdb
