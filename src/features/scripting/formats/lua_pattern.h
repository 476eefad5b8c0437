#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "base/function_ref.h"

namespace trawl {

/// Matches Lua 5.1's patterns. Backtracking can take time and stack without bound, and Lua's own matcher can
/// be neither interrupted nor limited. This one throws std::runtime_error, with Lua's texts, when it meets a
/// fault.
class LuaPattern {
 public:
  static constexpr size_t no_match = std::string_view::npos;

  struct Capture {
    enum class Kind : uint8_t { open, text, position };

    Kind kind;
    size_t start;
    size_t size;
  };

  /// A leading `^` is an ordinary byte here. `on_work` is called every so often, and may throw.
  LuaPattern(std::string_view pattern, std::string_view subject, FunctionRef<void()> on_work)
      : pattern_(pattern.substr(0, pattern.find('\0'))), subject_(subject), on_work_(on_work) {}

  /// The end of the match that starts exactly there, or no_match.
  size_t match_at(size_t start);

  /// Of the last match. If the pattern has no captures, capture 0 is the whole match.
  size_t capture_count() const { return capture_count_; }
  Capture capture(size_t index) const;

  std::string_view whole_match() const { return text_of(whole_); }
  std::string_view text_of(const Capture& capture) const {
    return subject_.substr(capture.start, capture.size);
  }

 private:
  // Throughout, `at` is a place in the subject and `item` one in the pattern.

  size_t match(size_t at, size_t item);
  size_t match_items(size_t at, size_t item);
  size_t open_capture(size_t at, size_t item);
  size_t close_capture(size_t at, size_t item);
  size_t match_longest(size_t at, std::string_view byte_class, size_t rest, size_t most);
  size_t match_shortest(size_t at, std::string_view byte_class, size_t rest);

  /// For %b, %f and %1. Each moves `item` past itself.
  size_t match_balanced(size_t at, size_t& item);
  size_t match_frontier(size_t at, size_t& item);
  size_t match_earlier_capture(size_t at, size_t& item);

  /// The text that matches one byte: `a`, `.`, `%d` or `[...]`.
  std::string_view class_at(size_t item);
  bool accepts(std::string_view byte_class, size_t at);
  char peek(size_t item) const { return item < pattern_.size() ? pattern_[item] : '\0'; }
  void count_work(size_t steps);

  std::string_view pattern_;
  std::string_view subject_;
  FunctionRef<void()> on_work_;
  Capture whole_{};
  std::array<Capture, 32> captures_;
  size_t capture_count_ = 0;
  size_t depth_ = 0;
  size_t work_ = 0;
};

}  // namespace trawl
