#include "features/scripting/formats/lua_pattern.h"

#include <stdexcept>

#include "base/text.h"

namespace trawl {
namespace {

using CaptureKind = LuaPattern::Capture::Kind;

[[noreturn]] void refuse_pattern(const char* reason) { throw std::runtime_error(reason); }

constexpr bool is_between(char byte, char first, char last) {
  return static_cast<uint8_t>(first) <= static_cast<uint8_t>(byte) &&
         static_cast<uint8_t>(byte) <= static_cast<uint8_t>(last);
}

/// For `%` followed by `name`. It is ASCII's, whatever the process's locale.
bool is_in_named_class(char byte, char name) {
  const bool letter = is_between(to_lower(byte), 'a', 'z');
  const bool digit = is_between(byte, '0', '9');
  // A capital names the complement.
  const bool wanted = name == to_lower(name);
  switch (to_lower(name)) {
    case 'a': return wanted == letter;
    case 'c': return wanted == (is_between(byte, 0, 31) || byte == 127);
    case 'd': return wanted == digit;
    case 'l': return wanted == is_between(byte, 'a', 'z');
    case 'p': return wanted == (is_between(byte, '!', '~') && !letter && !digit);
    case 's': return wanted == (byte == ' ' || is_between(byte, '\t', '\r'));
    case 'u': return wanted == is_between(byte, 'A', 'Z');
    case 'w': return wanted == (letter || digit);
    case 'x': return wanted == (digit || is_between(to_lower(byte), 'a', 'f'));
    case 'z': return wanted == (byte == '\0');
    default: return byte == name;
  }
}

/// `set` includes its brackets.
bool is_in_bracketed_set(char byte, std::string_view set) {
  const bool negated = set[1] == '^';
  const size_t end = set.size() - 1;
  bool found = false;
  for (size_t i = negated ? 2 : 1; i < end && !found; ++i) {
    if (set[i] == '%') {
      found = is_in_named_class(byte, set[++i]);
    } else if (i + 2 < end && set[i + 1] == '-') {
      found = is_between(byte, set[i], set[i + 2]);
      i += 2;
    } else {
      found = byte == set[i];
    }
  }
  return found != negated;
}

}  // namespace

size_t LuaPattern::match_at(size_t start) {
  capture_count_ = 0;
  const size_t end = match(start, 0);
  if (end != no_match) whole_ = {CaptureKind::text, start, end - start};
  return end;
}

LuaPattern::Capture LuaPattern::capture(size_t index) const {
  if (index == 0 && capture_count_ == 0) return whole_;
  if (index >= capture_count_) refuse_pattern("invalid capture index");
  if (captures_[index].kind == CaptureKind::open) refuse_pattern("unfinished capture");
  return captures_[index];
}

size_t LuaPattern::match(size_t at, size_t item) {
  constexpr size_t deepest = 5000;
  if (++depth_ > deepest) refuse_pattern("pattern too complex");
  count_work(1);
  const size_t end = match_items(at, item);
  --depth_;
  return end;
}

size_t LuaPattern::match_items(size_t at, size_t item) {
  while (at != no_match && item < pattern_.size()) {
    const char first = pattern_[item];
    if (first == '(') return open_capture(at, item + 1);
    if (first == ')') return close_capture(at, item + 1);
    if (first == '$' && item + 1 == pattern_.size()) return at == subject_.size() ? at : no_match;

    const char escaped = first == '%' ? peek(item + 1) : '\0';
    if (escaped == 'b') {
      at = match_balanced(at, item);
    } else if (escaped == 'f') {
      at = match_frontier(at, item);
    } else if (is_between(escaped, '0', '9')) {
      at = match_earlier_capture(at, item);
    } else {
      const auto byte_class = class_at(item);
      item += byte_class.size();
      switch (peek(item)) {
        case '?': return match_longest(at, byte_class, item + 1, 1);
        case '*': return match_longest(at, byte_class, item + 1, SIZE_MAX);
        case '+':
          return accepts(byte_class, at) ? match_longest(at + 1, byte_class, item + 1, SIZE_MAX) : no_match;
        case '-': return match_shortest(at, byte_class, item + 1);
        default: at = accepts(byte_class, at) ? at + 1 : no_match;
      }
    }
  }
  return at;
}

size_t LuaPattern::open_capture(size_t at, size_t item) {
  if (capture_count_ == captures_.size()) refuse_pattern("too many captures");
  const bool is_position = peek(item) == ')';
  captures_[capture_count_++] = {is_position ? CaptureKind::position : CaptureKind::open, at, 0};
  const size_t end = match(at, is_position ? item + 1 : item);
  if (end == no_match) --capture_count_;
  return end;
}

size_t LuaPattern::close_capture(size_t at, size_t item) {
  for (size_t index = capture_count_; index-- > 0;) {
    Capture& innermost = captures_[index];
    if (innermost.kind != CaptureKind::open) continue;
    innermost = {CaptureKind::text, innermost.start, at - innermost.start};
    const size_t end = match(at, item);
    if (end == no_match) innermost.kind = CaptureKind::open;
    return end;
  }
  refuse_pattern("invalid pattern capture");
}

size_t LuaPattern::match_longest(size_t at, std::string_view byte_class, size_t rest, size_t most) {
  size_t count = 0;
  while (count < most && accepts(byte_class, at + count)) ++count;
  for (;; --count) {
    const size_t end = match(at + count, rest);
    if (end != no_match || count == 0) return end;
  }
}

size_t LuaPattern::match_shortest(size_t at, std::string_view byte_class, size_t rest) {
  for (;; ++at) {
    const size_t end = match(at, rest);
    if (end != no_match || !accepts(byte_class, at)) return end;
  }
}

size_t LuaPattern::match_balanced(size_t at, size_t& item) {
  if (item + 4 > pattern_.size()) refuse_pattern("unbalanced pattern");
  const char opener = pattern_[item + 2];
  const char closer = pattern_[item + 3];
  item += 4;
  if (at == subject_.size() || subject_[at] != opener) return no_match;
  for (size_t unclosed = 1; ++at < subject_.size();) {
    count_work(1);
    if (subject_[at] != closer) {
      unclosed += subject_[at] == opener ? 1 : 0;
    } else if (--unclosed == 0) {
      return at + 1;
    }
  }
  return no_match;
}

size_t LuaPattern::match_frontier(size_t at, size_t& item) {
  if (peek(item + 2) != '[') refuse_pattern("missing '[' after '%f' in pattern");
  const auto set = class_at(item + 2);
  item += 2 + set.size();
  const char before = at > 0 ? subject_[at - 1] : '\0';
  const char after = at < subject_.size() ? subject_[at] : '\0';
  return !is_in_bracketed_set(before, set) && is_in_bracketed_set(after, set) ? at : no_match;
}

size_t LuaPattern::match_earlier_capture(size_t at, size_t& item) {
  const auto index = static_cast<size_t>(pattern_[item + 1] - '1');
  if (index >= capture_count_ || captures_[index].kind == CaptureKind::open) {
    refuse_pattern("invalid capture index");
  }
  item += 2;
  const Capture& earlier = captures_[index];
  count_work(earlier.size + 1);
  const bool repeats = earlier.kind == CaptureKind::text && subject_.substr(at).starts_with(text_of(earlier));
  return repeats ? at + earlier.size : no_match;
}

std::string_view LuaPattern::class_at(size_t item) {
  size_t end = item + 1;
  if (pattern_[item] == '%') {
    if (end++ == pattern_.size()) refuse_pattern("malformed pattern (ends with '%')");
  } else if (pattern_[item] == '[') {
    if (peek(end) == '^') ++end;
    // The first member may be a bracket.
    do {
      if (end >= pattern_.size()) refuse_pattern("malformed pattern (missing ']')");
      end += pattern_[end] == '%' ? 2 : 1;
    } while (peek(end) != ']');
    count_work(++end - item);
  }
  return {pattern_.data() + item, end - item};
}

bool LuaPattern::accepts(std::string_view byte_class, size_t at) {
  if (at == subject_.size()) return false;
  count_work(byte_class.size());
  switch (byte_class.front()) {
    case '.': return true;
    case '%': return is_in_named_class(subject_[at], byte_class[1]);
    case '[': return is_in_bracketed_set(subject_[at], byte_class);
    default: return subject_[at] == byte_class.front();
  }
}

void LuaPattern::count_work(size_t steps) {
  constexpr size_t steps_between_calls = 1000;
  work_ += steps;
  if (work_ < steps_between_calls) return;
  work_ = 0;
  on_work_();
}

}  // namespace trawl
