#pragma once

#include <optional>

#include "containers/element.h"

namespace trawl {

/// The number that a string stands for in AROP, to the same last bit as in Redis.
std::optional<long double> number_in_text(std::string_view text);

inline std::optional<long double> number_in(Element element) {
  return element.is_integer() ? static_cast<long double>(element.integer())
                              : number_in_text(element.string());
}

}  // namespace trawl
