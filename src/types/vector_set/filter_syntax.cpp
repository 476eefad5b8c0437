#include "types/vector_set/filter_syntax.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "base/error.h"

namespace trawl::vset {
namespace {

using Action = FilterProgram::Action;
using Step = FilterProgram::Step;

struct Spelling {
  std::string_view text;
  Action action;
};

/// Of two that start alike, the longer comes first.
constexpr std::array<Spelling, 21> spellings{{
    {"(", Action::open},     {")", Action::close},     {"**", Action::power},    {"*", Action::multiply},
    {"/", Action::divide},   {"%", Action::remainder}, {"+", Action::add},       {"-", Action::subtract},
    {"<=", Action::at_most}, {"<", Action::less},      {">=", Action::at_least}, {">", Action::greater},
    {"==", Action::equal},   {"!=", Action::unequal},  {"in", Action::is_in},    {"!", Action::negate},
    {"not", Action::negate}, {"and", Action::both},    {"&&", Action::both},     {"or", Action::either},
    {"||", Action::either},
}};

int precedence(Action action) {
  using enum FilterProgram::Action;
  switch (action) {
    case negate: return 7;
    case power: return 6;
    case multiply:
    case divide:
    case remainder: return 5;
    case add:
    case subtract: return 4;
    case both: return 2;
    case either: return 1;
    case open: return 0;
    default: return 3;
  }
}

constexpr bool is_digit(char byte) { return byte >= '0' && byte <= '9'; }
constexpr bool is_letter(char byte) { return (byte >= 'a' && byte <= 'z') || (byte >= 'A' && byte <= 'Z'); }
constexpr bool is_space(char byte) { return byte == ' ' || (byte >= '\t' && byte <= '\r'); }
constexpr bool is_in_number(char byte) { return is_digit(byte) || byte == '.' || byte == 'e' || byte == 'E'; }
constexpr bool is_in_field(char byte) {
  return is_letter(byte) || is_digit(byte) || byte == '_' || byte == '-';
}
constexpr bool is_in_operator(char byte) {
  return is_letter(byte) || std::string_view("+-*%/!()<>=|&").find(byte) != std::string_view::npos;
}

/// It takes and refuses just what Redis does, since a filter that works in a test must work there. So there
/// is no `true`, no minus before a field, and no sign in an exponent.
class FilterParser {
 public:
  explicit FilterParser(std::string_view text) : text_(text) {}

  FilterProgram parse() {
    std::vector<Step> terms;
    for (take_while(is_space); at_ < text_.size(); take_while(is_space)) {
      if (terms.size() == most_filter_terms) {
        fail(fmt::format("ERR FILTER expression has more than {} values and operators", most_filter_terms));
      }
      const bool follows_value =
          !terms.empty() && (terms.back().action <= Action::field || terms.back().action == Action::close);
      terms.push_back(take_term(follows_value));
    }
    put_in_postfix_order(terms);
    return std::move(program_);
  }

 private:
  [[noreturn]] void refuse() const {
    constexpr size_t most_quoted = 1024;
    fail(fmt::format("ERR syntax error in FILTER expression near: {}",
                     text_.substr(at_ < text_.size() ? at_ : 0, most_quoted)));
  }

  char peek(size_t ahead = 0) const { return at_ + ahead < text_.size() ? text_[at_ + ahead] : '\0'; }

  std::string_view take_while(bool (*belongs)(char)) {
    const size_t start = at_;
    while (belongs(peek())) ++at_;
    return text_.substr(start, at_ - start);
  }

  Step take_term(bool follows_value) {
    const char first = peek();
    if (is_digit(first) || (first == '-' && !follows_value && is_digit(peek(1)))) {
      return {Action::constant, take_number()};
    }
    if (first == '"' || first == '\'') return {Action::constant, take_text()};
    if (first == '[') return {Action::constant, take_list()};
    if (first == '.') return take_field();

    for (const auto& [spelling, action] : spellings) {
      if (!text_.substr(at_).starts_with(spelling)) continue;
      at_ += spelling.size();
      return {action};
    }
    if (take_while(is_in_operator) != "null") refuse();
    return {Action::constant};
  }

  Operand take_number() {
    const size_t start = at_;
    if (peek() == '-') ++at_;
    take_while(is_in_number);
    const auto number = whole_number(text_.substr(start, at_ - start));
    if (!number) refuse();
    return {Operand::Kind::number, *number};
  }

  /// A backslash keeps a quote from ending the text, and stays in it.
  Operand take_text() {
    const char quote = text_[at_++];
    const size_t start = at_;
    while (at_ < text_.size() && peek() != quote) at_ += peek() == '\\' ? 2 : 1;
    if (at_ >= text_.size()) refuse();
    return {.kind = Operand::Kind::text, .text = text_.substr(start, at_++ - start)};
  }

  Operand take_list() {
    std::vector<Operand>& items = program_.lists.emplace_back();
    ++at_;
    for (take_while(is_space); peek() != ']'; take_while(is_space)) {
      if (peek() == '"' || peek() == '\'') {
        items.push_back(take_text());
      } else if (is_digit(peek()) || peek() == '-') {
        items.push_back(take_number());
      } else {
        refuse();
      }
      take_while(is_space);
      if (peek() == ']') break;
      if (peek() != ',') refuse();
      ++at_;
    }
    ++at_;
    return {.kind = Operand::Kind::list, .items = items};
  }

  Step take_field() {
    if (at_ + 1 < text_.size() && !is_in_field(peek(1))) refuse();
    ++at_;
    const std::string_view name = take_while(is_in_field);
    std::vector<std::string_view>& fields = program_.fields;
    const auto place = static_cast<size_t>(std::ranges::find(fields, name) - fields.begin());
    if (place == fields.size()) fields.push_back(name);
    return {.action = Action::field, .field = place};
  }

  /// Dijkstra's shunting yard.
  void put_in_postfix_order(const std::vector<Step>& terms) {
    std::vector<Action> waiting;
    const auto emit_down_to = [&](int least_precedence) {
      for (; !waiting.empty() && precedence(waiting.back()) >= least_precedence; waiting.pop_back()) {
        emit({waiting.back()});
      }
    };
    for (const Step& term : terms) {
      if (term.action <= Action::field) {
        emit(term);
      } else if (term.action == Action::close) {
        emit_down_to(1);
        if (waiting.empty()) refuse();
        waiting.pop_back();
      } else {
        if (term.action != Action::open) {
          emit_down_to(precedence(term.action) + (term.action == Action::power ? 1 : 0));
        }
        waiting.push_back(term.action);
      }
    }
    emit_down_to(1);
    if (!waiting.empty() || depth_ != 1) refuse();
  }

  void emit(const Step& step) {
    const size_t operands = step.action <= Action::field ? 0 : step.action == Action::negate ? 1 : 2;
    if (depth_ < operands) refuse();
    depth_ = depth_ - operands + 1;
    program_.steps.push_back(step);
  }

  std::string_view text_;
  size_t at_ = 0;
  FilterProgram program_;
  size_t depth_ = 0;  // How many values the steps so far leave on the stack.
};

}  // namespace

FilterProgram parse_filter(std::string_view text) {
  if (text.size() > most_filter_bytes) {
    fail(fmt::format("ERR FILTER expression is longer than {} bytes", most_filter_bytes));
  }
  return FilterParser(text).parse();
}

}  // namespace trawl::vset
