#include "features/admin/command/syntax.h"

#include <algorithm>

namespace trawl {
namespace {

class SyntaxParser {
 public:
  using Nodes = std::vector<SyntaxNode>;
  using enum SyntaxNode::Kind;

  explicit SyntaxParser(std::string_view text) : rest_(text) { advance(); }

  Nodes all() { return attach_keywords(sequence()); }

 private:
  void advance() {
    rest_.remove_prefix(std::min(rest_.find_first_not_of(' '), rest_.size()));
    word_ = rest_.substr(0, std::max<size_t>(rest_.find_first_of(" []<>|"), 1));
    rest_.remove_prefix(word_.size());
  }

  bool take(std::string_view word) {
    if (word_ != word) return false;
    advance();
    return true;
  }

  Nodes sequence() {
    Nodes nodes;
    while (!word_.empty() && word_ != "|" && word_ != "]" && word_ != ">" && word_ != "...") {
      if (take("<")) {
        nodes.push_back(alternatives(sequence()));
        take(">");
      } else if (take("[")) {
        add_bracketed(nodes);
      } else {
        nodes.push_back(word());
      }
    }
    return nodes;
  }

  SyntaxNode word() {
    const std::string_view text = word_;
    advance();
    const bool names_value =
        std::any_of(text.begin(), text.end(), [](char c) { return c >= 'a' && c <= 'z'; });
    return names_value ? SyntaxNode{.kind = value, .name = text} : SyntaxNode{.kind = keyword, .token = text};
  }

  SyntaxNode alternatives(const Nodes& first) {
    if (word_ != "|") return as_one(first);
    SyntaxNode node{.kind = choice, .parts = {as_one(first)}};
    while (take("|")) node.parts.push_back(as_one(sequence()));
    return node;
  }

  /// `a b [a b ...]` is one node that repeats. Any other bracket is optional.
  void add_bracketed(Nodes& nodes) {
    const Nodes inside = sequence();
    SyntaxNode node = alternatives(inside);
    const bool repeats = take("...");
    take("]");
    if (repeats) {
      node.repeats = true;
      node.token_repeats = !node.token.empty();
    }
    if (repeats && inside.size() <= nodes.size() &&
        std::equal(inside.rbegin(), inside.rend(), nodes.rbegin())) {
      nodes.erase(nodes.end() - std::ssize(inside), nodes.end());
    } else {
      node.optional = true;
    }
    nodes.push_back(std::move(node));
  }

  static SyntaxNode as_one(const Nodes& nodes) {
    Nodes parts = attach_keywords(nodes);
    return parts.size() == 1 ? parts.front() : SyntaxNode{.kind = block, .parts = std::move(parts)};
  }

  /// A keyword becomes the token of the argument that must follow it.
  static Nodes attach_keywords(const Nodes& nodes) {
    Nodes attached;
    for (SyntaxNode node : nodes) {
      const bool follows_keyword = !attached.empty() && attached.back().kind == keyword &&
                                   !attached.back().optional && !attached.back().repeats;
      if (follows_keyword && !node.optional && node.token.empty()) {
        node.token = attached.back().token;
        attached.pop_back();
      }
      attached.push_back(std::move(node));
    }
    return attached;
  }

  std::string_view rest_;
  std::string_view word_;
};

}  // namespace

std::vector<SyntaxNode> parse_syntax(std::string_view syntax) { return SyntaxParser(syntax).all(); }

}  // namespace trawl
