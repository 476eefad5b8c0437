#pragma once

#include <concepts>
#include <initializer_list>
#include <map>
#include <span>
#include <string>
#include <string_view>

#include "base/numbers.h"

namespace trawl {

class Entry;

/// Writes keys for people to read, as TRAWL SHOW gives them. The text is printable ASCII, and bounded.
class Display {
 public:
  /// For one value.
  static constexpr size_t most_lines = 1000;
  static constexpr size_t most_bytes = 64 * 1024;
  static constexpr size_t longest_word = 1024;

  /// A part of a line: a number, or a client's bytes, which are shown in quotes. It borrows its text.
  class Word {
   public:
    template <std::convertible_to<std::string_view> Text>
    Word(const Text& bytes) : text_(bytes) {}

    template <std::integral Integer>
    Word(Integer number) : number_(std::to_string(number)) {}

    Word(double number) : number_(NumberText(number).view()) {}

   private:
    friend Display;

    std::string_view text_;
    std::string number_;
    bool is_bare_ = false;
  };

  /// Shown without quotes: a label, or text that has quoting of its own, such as JSON. It is still escaped.
  static Word bare(std::string_view text) {
    Word word(text);
    word.is_bare_ = true;
    return word;
  }

  explicit Display(int64_t now_ms) : now_ms_(now_ms) {}

  /// Adds a heading with the key, its type and its time to live, and then the value's lines.
  void show(const Entry& entry);

  /// Adds a line of the caller's own, between keys.
  void remark(std::string_view line) { text_.append(line).push_back('\n'); }

  const std::string& text() const { return text_; }

  // The rest is for ValueType::show().

  /// Adds a line of words, `depth` steps further in. Returns false if there was no room: the walk may stop.
  bool line(std::span<const Word> words, size_t depth = 0);
  bool line(std::initializer_list<Word> words, size_t depth = 0) { return line(std::span(words), depth); }

  /// For elements that come in no fixed order. These lines follow the others, sorted by their distinct names.
  void sorted_line(std::string_view name, std::initializer_list<Word> words);

  /// Such as "ttl=1500ms", for bare().
  std::string time_to_live(int64_t expiry_ms) const;

 private:
  std::string join(std::span<const Word> words, size_t depth);
  bool add(std::string_view line);

  std::string text_;
  int64_t now_ms_;

  // Of the value that is being shown.
  std::map<std::string, std::string, std::less<>> sorted_;
  size_t start_ = 0;
  size_t lines_ = 0;
  bool is_full_ = false;
  bool is_whole_ = true;
};

}  // namespace trawl
