#include "types/array/text_filter.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "base/text.h"

namespace trawl {

TextFilter::TextFilter(std::span<const Predicate> predicates, bool needs_all, bool ignore_case)
    : needs_all_(needs_all), ignore_case_(ignore_case) {
  for (const auto& [kind, pattern] : predicates) {
    if (kind == Kind::regex) {
      tests_.emplace_back(PosixRegex(pattern, ignore_case));
    } else if (kind == Kind::glob) {
      tests_.emplace_back(Wildcards{Glob(pattern, ignore_case), pattern.empty()});
    } else {
      tests_.emplace_back(
          Literal{ignore_case ? lower_case(pattern) : std::string(pattern), kind == Kind::exact});
    }
  }
}

bool TextFilter::passes(std::string_view text) {
  has_lowered_ = false;
  for (const auto& test : tests_) {
    const bool passed = std::visit([&](const auto& each) { return this->passes(each, text); }, test);
    if (passed != needs_all_) return passed;
  }
  return needs_all_;
}

bool TextFilter::passes(const Literal& literal, std::string_view text) {
  if (literal.is_whole) return ignore_case_ ? equals_ignoring_case(text, literal.text) : text == literal.text;
  if (text.size() < literal.text.size()) return false;
  if (ignore_case_) {
    if (!std::exchange(has_lowered_, true)) {
      lowered_.resize(text.size());
      std::transform(text.begin(), text.end(), lowered_.begin(), to_lower);
    }
    text = lowered_;
  }
  // Only memmem is linear, but it takes long to start.
  constexpr size_t short_text = 128;
  if (text.size() <= short_text) return text.find(literal.text) != std::string_view::npos;
  return memmem(text.data(), text.size(), literal.text.data(), literal.text.size()) != nullptr;
}

bool TextFilter::passes(const Wildcards& wildcards, std::string_view text) {
  // In Redis, not even a star matches an empty element.
  return text.empty() ? wildcards.is_empty : wildcards.glob.matches(text);
}

}  // namespace trawl
