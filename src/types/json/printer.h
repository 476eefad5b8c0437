#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "types/json/value.h"

namespace trawl::json {

/// JSON.GET's three options.
struct Style {
  std::string_view indent{};
  std::string_view newline{};
  std::string_view space{};
};

/// Writes JSON text.
class Printer {
 public:
  /// Is told now and then how long the text is about to be, and throws if that is too long.
  using Limit = std::function<void(size_t)>;

  explicit Printer(Style style = {}, Limit limit = nullptr) : style_(style), limit_(std::move(limit)) {}

  void print(const Value& value);

  /// For a container of the caller's own. Call element() or member() before each of its values.
  void open(char bracket);
  void element();
  void member(std::string_view name);
  void close(char bracket);

  const std::string& text() const { return text_; }
  std::string take() { return std::move(text_); }

 private:
  static constexpr size_t bytes_between_checks = 64 * 1024;

  void print_string(std::string_view string);
  void start_line();
  void expect(size_t bytes);

  Style style_;
  Limit limit_;
  std::string text_;
  size_t next_check_ = bytes_between_checks;
  size_t depth_ = 0;
  bool is_container_empty_ = true;
};

/// With no white space.
std::string text_of(const Value& value);

}  // namespace trawl::json
