#include "types/json/printer.h"

#include <fmt/core.h>

#include "types/json/number.h"

namespace trawl::json {

void Printer::print(const Value& value) {
  switch (value.kind()) {
    case Kind::null: text_ += "null"; return;
    case Kind::boolean: text_ += value.boolean() ? "true" : "false"; return;
    case Kind::integer:
    case Kind::real: return append_number(text_, value);
    case Kind::string: return print_string(value.string());
    case Kind::array:
    case Kind::object: break;
  }
  open(value.is_object() ? '{' : '[');
  for (size_t position = 0; position < value.size(); ++position) {
    value.is_object() ? member(value.name(position)) : element();
    print(value.child(position));
  }
  close(value.is_object() ? '}' : ']');
}

void Printer::open(char bracket) {
  text_ += bracket;
  ++depth_;
  is_container_empty_ = true;
}

void Printer::element() {
  if (!std::exchange(is_container_empty_, false)) text_ += ',';
  start_line();
}

void Printer::member(std::string_view name) {
  element();
  print_string(name);
  text_ += ':';
  if (!style_.space.empty()) text_ += style_.space;
}

void Printer::close(char bracket) {
  --depth_;
  if (!std::exchange(is_container_empty_, false)) start_line();
  text_ += bracket;
}

void Printer::print_string(std::string_view string) {
  constexpr std::string_view escaped = "\"\\\b\f\n\r\t";
  constexpr std::string_view letters = "\"\\bfnrt";
  expect(string.size());
  text_ += '"';
  size_t copied = 0;
  for (size_t next = 0; next < string.size(); ++next) {
    const auto byte = static_cast<uint8_t>(string[next]);
    if (byte >= ' ' && byte != '"' && byte != '\\') continue;
    text_.append(string.substr(copied, next - copied)).push_back('\\');
    copied = next + 1;
    if (const size_t known = escaped.find(string[next]); known != std::string_view::npos) {
      text_ += letters[known];
    } else {
      text_ += fmt::format("u{:04x}", byte);
    }
    expect(string.size() - copied);
  }
  text_.append(string.substr(copied)).push_back('"');
}

void Printer::start_line() {
  const size_t length = style_.newline.size() + depth_ * style_.indent.size();
  expect(length);
  if (length == 0) return;
  text_ += style_.newline;
  for (size_t level = 0; level < depth_; ++level) text_ += style_.indent;
}

void Printer::expect(size_t bytes) {
  const size_t length = text_.size() + bytes;
  if (length < next_check_) return;
  next_check_ = length + bytes_between_checks;
  if (limit_) limit_(length);
}

std::string text_of(const Value& value) {
  Printer printer;
  printer.print(value);
  return printer.take();
}

}  // namespace trawl::json
