#pragma once

#include <cstring>
#include <string_view>

/// Most keys and values are short, and for those a call to the C library costs more than its work. Two words
/// that may overlap cover every size from one word up to two.
namespace trawl {

/// The bytes must not overlap their copy.
inline void copy_bytes(char* to, std::string_view from) {
  const size_t size = from.size();
  const auto copy_ends = [&](size_t word) {
    std::memcpy(to, from.data(), word);
    std::memcpy(to + size - word, from.data() + size - word, word);
  };
  if (size >= 16 && size <= 32) {
    copy_ends(16);
  } else if (size >= 8 && size < 16) {
    copy_ends(8);
  } else if (size > 0) {
    std::memcpy(to, from.data(), size);
  }
}

inline bool equal_bytes(std::string_view a, std::string_view b) {
  const size_t size = a.size();
  if (size != b.size()) return false;
  const auto equal_ends = [&](size_t word) {
    return std::memcmp(a.data(), b.data(), word) == 0 &&
           std::memcmp(a.data() + size - word, b.data() + size - word, word) == 0;
  };
  if (size >= 8 && size <= 16) return equal_ends(8);
  if (size >= 4 && size < 8) return equal_ends(4);
  if (size >= 2 && size < 4) return equal_ends(2);
  return a == b;
}

}  // namespace trawl
