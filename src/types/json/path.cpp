#include "types/json/path.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>

#include "base/error.h"
#include "types/json/parser.h"

namespace trawl::json {
namespace {

bool is_control(char byte) { return static_cast<uint8_t>(byte) < ' ' || byte == '\x7f'; }

bool is_in_name(char byte) {
  return !is_control(byte) && std::string_view(" .,[]()=<>!&|*?@\"'").find(byte) == std::string_view::npos;
}

/// Cuts between characters, since clients decode an error as UTF-8.
std::string excerpt_of(std::string_view text, bool keeps_end = false) {
  constexpr size_t most = 128;
  if (text.size() > most) {
    size_t cut = keeps_end ? text.size() - most : most;
    while (cut > 0 && (static_cast<uint8_t>(text[cut]) & 0xc0) == 0x80) --cut;
    text = keeps_end ? text.substr(cut) : text.substr(0, cut);
  }
  std::string excerpt(text);
  std::replace_if(excerpt.begin(), excerpt.end(), is_control, ' ');
  return excerpt;
}

std::string as_json_path(std::string_view text) {
  if (!Path::is_legacy(text)) return std::string(text);
  if (text == ".") return "$";
  return std::string(text.starts_with('.') ? "$" : "$.").append(text);
}

class PathReader {
 public:
  PathReader(const StoreContext& context, std::string_view text) : context_(context), text_(text) {}

  std::vector<Segment> read() {
    expect("$");
    std::vector<Segment> path = segments();
    if (next_ != text_.size()) refuse("'.', '..', '['");
    return path;
  }

 private:
  using Test = Condition::Test;

  std::vector<Segment> segments() {
    std::vector<Segment> path;
    for (;;) {
      Segment segment;
      segment.descends = take("..");
      const bool has_dot = segment.descends || take(".");
      if (take("[")) {
        do {
          segment.selectors.push_back(selector());
        } while (take(","));
        expect("]");
      } else if (!has_dot) {
        return path;
      } else if (take("*")) {
        segment.selectors.emplace_back(Wildcard());
      } else {
        const std::string_view name = run_of(is_in_name);
        if (name.empty()) refuse("a name, '*', '['");
        segment.selectors.emplace_back(std::string(name));
      }
      path.push_back(std::move(segment));
    }
  }

  Selector selector() {
    if (take("*")) return Wildcard();
    if (take("?")) return filter();
    if (auto name = quoted()) return std::move(*name);
    const auto first = integer();
    if (!take(":")) {
      if (!first) refuse("a number, a string, a slice, '*', '?'");
      return *first;
    }
    Slice slice{.start = first.value_or(0), .end = integer().value_or(INT64_MAX)};
    if (take(":")) slice.step = integer().value_or(1);
    if (slice.step <= 0) refuse("a step above zero");
    return slice;
  }

  Filter filter() {
    enter(filters_, Path::most_nested_filters, "filters");
    auto condition = std::make_unique<Condition>(alternatives());
    --filters_;
    return condition;
  }

  Condition alternatives() { return joined(Test::any_part, "||", &PathReader::requirements); }
  Condition requirements() { return joined(Test::every_part, "&&", &PathReader::comparison); }

  Condition joined(Test test, std::string_view joint, Condition (PathReader::*part)()) {
    Condition whole{.test = test};
    do {
      whole.parts.push_back((this->*part)());
    } while (take(joint));
    return std::move(whole.parts.size() == 1 ? whole.parts.front() : whole);
  }

  Condition comparison() {
    if (take("(")) {
      enter(parentheses_, Path::most_nested_parentheses, "parentheses");
      Condition inner = alternatives();
      --parentheses_;
      expect(")");
      return inner;
    }
    constexpr std::array<std::pair<std::string_view, Test>, 7> signs{{{"==", Test::equal},
                                                                      {"!=", Test::unequal},
                                                                      {"<=", Test::less_or_equal},
                                                                      {">=", Test::greater_or_equal},
                                                                      {"<", Test::less},
                                                                      {">", Test::greater},
                                                                      {"=~", Test::matches}}};
    Condition condition{.left = operand()};
    for (const auto& [sign, test] : signs) {
      if (!take(sign)) continue;
      condition.test = test;
      condition.right = operand();
      break;
    }
    return condition;
  }

  Operand operand() {
    if (take("@")) return {.source = Operand::Source::candidate, .segments = segments()};
    if (take("$")) return {.source = Operand::Source::root, .segments = segments()};
    if (const auto text = quoted()) return {.literal = Value::of_string(context_.heap, *text)};
    const size_t start = next_;
    try {
      // A number, true, false or null.
      Value literal = parse(context_, run_of(is_in_literal));
      return {.literal = std::move(literal)};
    } catch (const CommandError&) {
      next_ = start;
      refuse("'@', '$', '(', a number, a string, true, false, null");
    }
  }

  static bool is_in_literal(char byte) { return byte == '.' || (is_in_name(byte) && byte != '{'); }

  /// A backslash escapes only itself and the quotes, so that a regular expression needs no doubling.
  std::optional<std::string> quoted() {
    if (!take("\"") && !take("'")) return std::nullopt;
    const char quote = text_[next_ - 1];
    std::string text;
    for (; next_ < text_.size(); ++next_) {
      if (text_[next_] == quote) {
        ++next_;
        return text;
      }
      const std::string_view pair = text_.substr(next_, 2);
      if (pair == "\\\\" || pair == "\\\"" || pair == "\\'") ++next_;
      text += text_[next_];
    }
    refuse("a closing quote");
  }

  std::optional<int64_t> integer() {
    skip_spaces();
    int64_t number = 0;
    const auto [stop, error] = std::from_chars(text_.data() + next_, text_.data() + text_.size(), number);
    if (error != std::errc()) return std::nullopt;
    next_ = stop - text_.data();
    return number;
  }

  std::string_view run_of(bool (*belongs)(char)) {
    const size_t start = next_;
    while (next_ < text_.size() && belongs(text_[next_])) ++next_;
    return text_.substr(start, next_ - start);
  }

  void skip_spaces() {
    while (next_ < text_.size() && text_[next_] == ' ') ++next_;
  }

  bool take(std::string_view token) {
    skip_spaces();
    if (!text_.substr(next_).starts_with(token)) return false;
    next_ += token.size();
    return true;
  }

  void expect(std::string_view token) {
    if (!take(token)) refuse(fmt::format("'{}'", token));
  }

  static void enter(size_t& depth, size_t most, std::string_view what) {
    if (++depth > most) fail(fmt::format("ERR the path nests more than {} {}", most, what));
  }

  [[noreturn]] void refuse(std::string_view expected) const {
    fail(fmt::format("Error occurred on position {}, \"{} ---->>>> {}\", expected one of the following: {}",
                     next_ + 1, excerpt_of(text_.substr(0, next_), true), excerpt_of(text_.substr(next_)),
                     expected));
  }

  const StoreContext& context_;
  std::string_view text_;
  size_t next_ = 0;
  size_t filters_ = 0;
  size_t parentheses_ = 0;
};

}  // namespace

bool Segment::is_static() const {
  return !descends && selectors.size() == 1 &&
         (std::holds_alternative<std::string>(selectors[0]) || std::holds_alternative<int64_t>(selectors[0]));
}

bool are_static(Segments segments) {
  return std::all_of(segments.begin(), segments.end(), [](const Segment& each) { return each.is_static(); });
}

Path::Path(const StoreContext& context, std::string_view text) : text_(text) {
  if (text == "$" || text == ".") return;
  if (text.size() > longest) fail(fmt::format("ERR the path is longer than {} bytes", longest));
  require_utf8(text);
  segments_ = is_legacy() ? PathReader(context, as_json_path(text)).read() : PathReader(context, text).read();
}

std::string Path::shown() const { return excerpt_of(as_json_path(text_)); }

}  // namespace trawl::json
