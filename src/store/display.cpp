#include "store/display.h"

#include <fmt/core.h>

#include <array>

#include "base/text.h"
#include "store/digest.h"
#include "store/entry.h"

namespace trawl {
namespace {

std::string printable(std::string_view bytes) {
  std::string text;
  for (const char byte : bytes) {
    if (byte >= ' ' && byte <= '~') {
      text += byte;
    } else {
      text += fmt::format("\\x{:02x}", static_cast<unsigned char>(byte));
    }
  }
  return text;
}

}  // namespace

void Display::show(const Entry& entry) {
  const ValueType& type = entry.type();
  lines_ = 0;
  is_full_ = false;
  is_whole_ = true;
  const std::string ttl = entry.has_expiry() ? ' ' + time_to_live(entry.expiry()) : "";
  const std::array<Word, 2> heading{entry.key(), bare(type.name)};
  remark(join(heading, 0) + ttl);
  start_ = text_.size();

  if (entry.is_string()) {
    line({entry.string()});
  } else if (type.show != nullptr) {
    type.show(*entry.collection(), *this);
  } else {
    is_whole_ = false;
  }
  for (const auto& [name, text] : sorted_) add(text);
  sorted_.clear();
  if (is_whole_ && !is_full_) return;

  // The digest lets a snapshot test notice a change in the part that it can't see.
  constexpr size_t shown_digits = 16;
  Digest digest;
  if (entry.is_string() || type.digest != nullptr) digest.add_value(entry);
  const Sha1Hex hex = digest.hex();
  remark(fmt::format("  (not all shown: size {}, digest {})",
                     entry.is_string() ? entry.string().size() : entry.collection()->size(),
                     as_text(hex).substr(0, shown_digits)));
}

bool Display::line(std::span<const Word> words, size_t depth) {
  return !is_full_ && add(join(words, depth + 1));
}

void Display::sorted_line(std::string_view name, std::initializer_list<Word> words) {
  if (sorted_.size() == most_lines) {
    is_whole_ = false;
    if (name >= sorted_.rbegin()->first) return;
    sorted_.erase(std::prev(sorted_.end()));
  }
  sorted_.emplace(name, join(words, 1));
}

std::string Display::time_to_live(int64_t expiry_ms) const {
  return fmt::format("ttl={}ms", std::max(expiry_ms, now_ms_) - now_ms_);
}

std::string Display::join(std::span<const Word> words, size_t depth) {
  constexpr size_t deepest = 32;
  std::string text(2 * std::min(depth, deepest), ' ');
  for (const Word& word : words) {
    if (&word != words.data()) text += ' ';
    if (text.size() > most_bytes) {
      is_whole_ = false;
      return text + "...";
    }
    const std::string_view shown = word.text_.substr(0, longest_word);
    text += !word.number_.empty() ? word.number_ : word.is_bare_ ? printable(shown) : quote(shown);
    if (shown.size() < word.text_.size()) {
      is_whole_ = false;
      text += "...";
    }
  }
  return text;
}

bool Display::add(std::string_view line) {
  is_full_ = lines_ == most_lines || text_.size() - start_ >= most_bytes;
  if (is_full_) return false;
  ++lines_;
  remark(line);
  return true;
}

}  // namespace trawl
