#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

namespace trawl {

/// One argument, or one group of arguments, in the terms of COMMAND DOCS.
struct SyntaxNode {
  enum class Kind : uint8_t { value, keyword, choice, block };

  Kind kind;
  std::string_view name{};   // Of a value.
  std::string_view token{};  // A keyword itself, or the one that introduces this node.
  bool optional = false;
  bool repeats = false;
  bool token_repeats = false;
  std::vector<SyntaxNode> parts{};

  bool operator==(const SyntaxNode&) const = default;
};

/// Reads Command::syntax. A word without lower-case letters is a keyword.
std::vector<SyntaxNode> parse_syntax(std::string_view syntax);

}  // namespace trawl
