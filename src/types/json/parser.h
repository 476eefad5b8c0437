#pragma once

#include <string_view>

#include "types/json/number.h"
#include "types/json/value.h"

namespace trawl::json {

constexpr std::string_view too_deep = "recursion limit exceeded";

bool is_utf8(std::string_view text);

/// Fails the command unless it is.
void require_utf8(std::string_view text);

struct ParseOptions {
  size_t most_height = deepest;

  /// If given, an array that holds only numbers, and a real among them, gets reals of this precision.
  const Precision* precision = nullptr;
};

/// Fails the command, and says where, unless the text is one JSON value.
Value parse(const StoreContext& context, std::string_view text, ParseOptions options = {});

}  // namespace trawl::json
