#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <type_traits>

#include "base/numbers.h"

namespace trawl {

/// An element's text. It holds a number's digits itself, so a view must not outlive it.
class ElementText {
 public:
  explicit ElementText(std::string_view text) : text_(text) {}
  explicit ElementText(int64_t value) : digits_(value) {}
  explicit ElementText(const NumberText& digits) : digits_(digits) {}

  std::string_view view() const { return digits_.view().empty() ? text_ : digits_.view(); }
  operator std::string_view() const { return view(); }

 private:
  std::string_view text_;
  NumberText digits_;
};

/// What the compact forms hold: an integer, or a view of a string that is not the canonical text of one.
class Element {
 public:
  Element(int64_t value) : number_(value) {}

  template <class Text>
  requires std::is_convertible_v<const Text&, std::string_view> Element(const Text& text)
      : Element(parse(text)) {}

  /// For text that is known not to be an integer.
  static Element string(std::string_view text) {
    return {text.data() != nullptr ? text.data() : "", text.size()};
  }

  bool is_integer() const { return data_ == nullptr; }

  /// Only for an integer.
  int64_t integer() const { return number_; }

  /// Only for a string.
  std::string_view string() const { return {data_, static_cast<size_t>(number_)}; }

  ElementText text() const { return is_integer() ? ElementText(integer()) : ElementText(string()); }

  bool operator==(const Element& other) const {
    return number_ == other.number_ && is_integer() == other.is_integer() &&
           (is_integer() || string() == other.string());
  }

 private:
  Element(const char* data, size_t size) : data_(data), number_(static_cast<int64_t>(size)) {}

  static Element parse(std::string_view text) {
    if (!text.empty() && text[0] <= '9' && text[0] >= '-') {
      if (const auto value = parse_integer(text)) return *value;
    }
    return string(text);
  }

  const char* data_ = nullptr;
  int64_t number_;  // A string's size.
};

}  // namespace trawl
