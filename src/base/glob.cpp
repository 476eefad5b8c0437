#include "base/glob.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <span>
#include <unordered_map>

#include "base/text.h"

namespace trawl {
namespace {

using ByteSet = std::bitset<256>;

/// Up to this length, trying a run at every offset is cheaper than building its masks.
constexpr size_t longest_directly_searched_run = 32;

void add_byte_range(ByteSet& set, char from, char to, bool ignore_case) {
  // Redis on x86-64 orders the ends of a range as signed bytes, and folds their case only afterwards.
  const auto signed_less = [](char a, char b) { return static_cast<int8_t>(a) < static_cast<int8_t>(b); };
  if (signed_less(to, from)) std::swap(from, to);
  if (ignore_case) {
    from = to_lower(from);
    to = to_lower(to);
    if (signed_less(to, from)) return;
  }
  for (char byte = from;; ++byte) {
    const auto index = static_cast<uint8_t>(byte);
    if (!ignore_case || to_lower(byte) == byte) set.set(index);
    if (ignore_case && byte >= 'a' && byte <= 'z') set.set(index - ('a' - 'A'));
    if (byte == to) return;
  }
}

/// Consumes what follows a '['. The end of the pattern closes an open bracket.
ByteSet take_bracket_set(std::string_view& pattern, bool ignore_case) {
  const bool negated = pattern.starts_with('^');
  if (negated) pattern.remove_prefix(1);
  ByteSet set;
  while (!pattern.empty() && pattern[0] != ']') {
    if (pattern[0] == '\\' && pattern.size() >= 2) {
      set.set(static_cast<uint8_t>(pattern[1]));
      pattern.remove_prefix(2);
    } else {
      const size_t length = pattern.size() >= 3 && pattern[1] == '-' ? 3 : 1;
      add_byte_range(set, pattern[0], pattern[length - 1], ignore_case);
      pattern.remove_prefix(length);
    }
  }
  if (!pattern.empty()) pattern.remove_prefix(1);
  return negated ? ~set : set;
}

char take_pattern_byte(std::string_view& pattern) {
  const char byte = pattern.front();
  pattern.remove_prefix(1);
  return byte;
}

}  // namespace

Glob::Glob(std::string_view pattern, bool ignore_case) {
  if (pattern == "*") return;
  compile(pattern, ignore_case);
  shape_ = find_shape();
}

void Glob::compile(std::string_view pattern, bool ignore_case) {
  std::unordered_map<ByteSet, uint32_t> set_indexes;
  const auto add_atom = [&](char byte, uint32_t set_index) {
    bytes_.push_back(byte);
    atom_sets_.push_back(set_index);
    ++runs_.back().size;
  };
  const auto add_set = [&](const ByteSet& set) {
    const auto [place, added] = set_indexes.try_emplace(set, static_cast<uint32_t>(sets_.size()));
    if (added) sets_.push_back(set);
    add_atom(0, place->second);
    runs_.back().literal = false;
  };

  runs_.emplace_back();
  while (!pattern.empty()) {
    char byte = take_pattern_byte(pattern);
    if (byte == '*') {
      if (runs_.size() == 1 || runs_.back().size != 0) runs_.push_back({.first = bytes_.size()});
    } else if (byte == '?') {
      add_set(~ByteSet());
    } else if (byte == '[') {
      add_set(take_bracket_set(pattern, ignore_case));
    } else {
      if (byte == '\\' && !pattern.empty()) byte = take_pattern_byte(pattern);
      if (ignore_case && to_lower(byte) >= 'a' && to_lower(byte) <= 'z') {
        ByteSet both_cases;
        add_byte_range(both_cases, byte, byte, true);
        add_set(both_cases);
      } else {
        add_atom(byte, no_set);
      }
    }
  }
}

Glob::Shape Glob::find_shape() const {
  if (!sets_.empty() || runs_.size() > 2) return Shape::general;
  if (runs_.size() == 1) return Shape::literal;
  if (bytes_.empty()) return Shape::general;
  if (runs_.back().size == 0) return Shape::prefix;
  return runs_.front().size == 0 ? Shape::suffix : Shape::general;
}

std::string_view Glob::prefix() const {
  size_t size = 0;
  while (!runs_.empty() && size < runs_.front().size && atom_sets_[size] == no_set) ++size;
  return std::string_view(bytes_).substr(0, size);
}

bool Glob::accepts(size_t atom, char byte) const {
  const uint32_t set = atom_sets_[atom];
  return set == no_set ? bytes_[atom] == byte : sets_[set][static_cast<uint8_t>(byte)];
}

bool Glob::matches_runs(std::string_view text) const {
  // In Redis no wildcard but a lone star matches the empty text, not even "**".
  if (text.empty() || text.size() < bytes_.size()) return false;
  const Run& head = runs_.front();
  const Run& tail = runs_.back();
  if (runs_.size() == 1) return text.size() == head.size && begins(head, text);
  if (!begins(head, text) || !begins(tail, text.substr(text.size() - tail.size))) return false;

  text.remove_prefix(head.size);
  text.remove_suffix(tail.size);
  for (const Run& run : std::span(runs_).subspan(1, runs_.size() - 2)) {
    const size_t offset = find(run, text);
    if (offset == std::string_view::npos) return false;
    text.remove_prefix(offset + run.size);
  }
  return true;
}

bool Glob::begins(const Run& run, std::string_view text) const {
  for (size_t i = 0; i < run.size; ++i) {
    if (!accepts(run.first + i, text[i])) return false;
  }
  return true;
}

size_t Glob::find(const Run& run, std::string_view text) const {
  if (text.size() < run.size) return std::string_view::npos;
  if (run.literal) {
    // Unlike string_view::find, memmem takes linear time.
    const void* found = memmem(text.data(), text.size(), &bytes_[run.first], run.size);
    return found != nullptr ? static_cast<const char*>(found) - text.data() : std::string_view::npos;
  }
  if (run.size > longest_directly_searched_run) return find_bit_parallel(run, text);
  for (size_t offset = 0; offset + run.size <= text.size(); ++offset) {
    if (begins(run, text.substr(offset))) return offset;
  }
  return std::string_view::npos;
}

/// Shift-And: bit i of the state says that the run's first i + 1 atoms match the text just read.
size_t Glob::find_bit_parallel(const Run& run, std::string_view text) const {
  const size_t words = (run.size + 63) / 64;
  std::array<std::vector<uint64_t>, 256> masks;
  const auto mask_of = [&](char byte) -> const std::vector<uint64_t>& {
    auto& mask = masks[static_cast<uint8_t>(byte)];
    if (mask.empty()) {
      mask.resize(words);
      for (size_t i = 0; i < run.size; ++i) {
        mask[i / 64] |= uint64_t{accepts(run.first + i, byte)} << (i % 64);
      }
    }
    return mask;
  };

  std::vector<uint64_t> state(words);
  size_t live_words = 0;
  for (size_t offset = 0; offset < text.size(); ++offset) {
    const auto& mask = mask_of(text[offset]);
    live_words = std::min(live_words + 1, words);
    for (size_t word = live_words - 1; word > 0; --word) {
      state[word] = (state[word] << 1 | state[word - 1] >> 63) & mask[word];
    }
    state[0] = (state[0] << 1 | 1) & mask[0];
    if ((state.back() >> ((run.size - 1) % 64) & 1) != 0) return offset + 1 - run.size;
    while (live_words > 0 && state[live_words - 1] == 0) --live_words;
  }
  return std::string_view::npos;
}

}  // namespace trawl
