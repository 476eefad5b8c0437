#include "types/vector_set/attributes.h"

#include <algorithm>
#include <array>
#include <cstdlib>

#include "base/error.h"
#include "base/numbers.h"

namespace trawl::vset {
namespace {

constexpr std::string_view json_space = " \t\r\n\v\f";

}  // namespace

std::optional<double> whole_number(std::string_view text) {
  constexpr size_t longest = 255;
  if (text.empty() || text.size() > longest) return std::nullopt;
  if (const auto integer = parse_integer(text)) return static_cast<double>(*integer);
  std::array<char, longest + 1> copy;
  copy[text.copy(copy.data(), longest)] = '\0';
  char* end = nullptr;
  const double number = std::strtod(copy.data(), &end);
  return *end == '\0' ? std::optional(number) : std::nullopt;
}

std::optional<Operand> FieldReader::read(std::string_view attributes, std::string_view field,
                                         size_t most_items) {
  json_ = attributes;
  at_ = 0;
  unescaped_.clear();
  if (!take('{')) return std::nullopt;
  for (;;) {
    const auto name = take_quoted();
    if (!name || !take(':')) return std::nullopt;
    if (*name == field) return take('[') ? take_list(most_items) : take_scalar();
    if (!skip_value() || !take(',')) return std::nullopt;
  }
}

void FieldReader::skip_space() {
  while (at_ < json_.size() && json_[at_] <= ' ' && json_space.find(json_[at_]) != std::string_view::npos) {
    ++at_;
  }
}

bool FieldReader::take(char byte) {
  skip_space();
  if (!is_at(byte)) return false;
  ++at_;
  return true;
}

/// Gives what is between the quotes.
std::optional<std::string_view> FieldReader::take_quoted() {
  if (!take('"')) return std::nullopt;
  const size_t start = at_;
  while (at_ < json_.size() && json_[at_] != '"') {
    at_ = std::min(at_ + (json_[at_] == '\\' ? 2 : 1), json_.size());
  }
  if (at_ == json_.size()) return std::nullopt;
  return json_.substr(start, at_++ - start);
}

/// A number, true, false or null.
std::optional<Operand> FieldReader::take_word() {
  const std::string_view rest = json_.substr(at_);
  if (const size_t digits = std::min(rest.find_first_not_of("0123456789+-.eE"), rest.size()); digits > 0) {
    at_ += digits;
    const auto number = rest.front() == '.' ? std::nullopt : whole_number(rest.substr(0, digits));
    return number ? std::optional(Operand{Operand::Kind::number, *number}) : std::nullopt;
  }
  const std::string_view word = rest.substr(0, rest.find_first_of(",]} \t\r\n\v\f"));
  at_ += word.size();
  if (word == "null") return Operand();
  if (word != "true" && word != "false") return std::nullopt;
  return Operand{Operand::Kind::number, word == "true" ? 1.0 : 0.0};
}

std::optional<Operand> FieldReader::take_scalar() {
  skip_space();
  if (!is_at('"')) return take_word();
  const auto quoted = take_quoted();
  return quoted ? std::optional(Operand{.kind = Operand::Kind::text, .text = unescape(*quoted)})
                : std::nullopt;
}

/// After the opening bracket. It counts the depth and does not recurse, so no nesting is too deep.
std::optional<Operand> FieldReader::take_list(size_t most_items) {
  items_.clear();
  const auto keep = [&](const Operand& item) {
    if (items_.size() == most_items) fail("ERR FILTER expression reads lists with too many items");
    items_.push_back(item);
  };
  bool is_opened = true;
  for (size_t depth = 1;;) {
    if (take('[')) {
      if (depth++ == 1) keep({Operand::Kind::list});
      is_opened = true;
      continue;
    }
    if (!is_opened || !is_at(']')) {
      const auto item = take_scalar();
      if (!item) return std::nullopt;
      if (depth == 1) keep(*item);
    }
    while (take(']')) {
      if (--depth == 0) return Operand{.kind = Operand::Kind::list, .items = items_};
    }
    if (!take(',')) return std::nullopt;
    is_opened = false;
  }
}

bool FieldReader::skip_value() {
  skip_space();
  if (is_at('"')) return take_quoted().has_value();
  if (!is_at('{') && !is_at('[')) return take_word().has_value();
  for (size_t depth = 0; at_ < json_.size();) {
    if (is_at('"')) {
      if (!take_quoted()) return false;
      continue;
    }
    const char byte = json_[at_++];
    if (byte == '{' || byte == '[') ++depth;
    if ((byte == '}' || byte == ']') && --depth == 0) return true;
  }
  return false;
}

std::string_view FieldReader::unescape(std::string_view quoted) {
  if (quoted.find('\\') == std::string_view::npos) return quoted;
  // With room for all that may follow, the views that it has given stay good.
  if (unescaped_.empty()) unescaped_.reserve(quoted.size() + json_.size() - at_);
  const size_t start = unescaped_.size();
  for (size_t at = 0; at < quoted.size(); ++at) {
    if (quoted[at] != '\\') {
      unescaped_ += quoted[at];
      continue;
    }
    const char letter = quoted[++at];
    unescaped_ += letter == 'n' ? '\n' : letter == 'r' ? '\r' : letter == 't' ? '\t' : letter;
  }
  return std::string_view(unescaped_).substr(start);
}

}  // namespace trawl::vset
