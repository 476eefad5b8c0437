#include <algorithm>
#include <string>

#include "base/text.h"
#include "config/module.h"
#include "features/admin/command/descriptions.h"
#include "features/admin/command/syntax.h"

namespace trawl {
namespace {

/// A map whose size is known only once it is written.
class DocsMap {
 public:
  explicit DocsMap(Reply& reply) : reply_(reply), start_(reply.mark()) {}

  /// The caller writes the value.
  Reply& field(std::string_view name) {
    ++pairs_;
    reply_.bulk(name);
    return reply_;
  }

  void finish() {
    reply_.insert_at(start_, [this] { reply_.map(pairs_); });
  }

 private:
  Reply& reply_;
  Reply::Mark start_;
  size_t pairs_ = 0;
};

class ArgumentDocs {
 public:
  ArgumentDocs(Reply& reply, const Command& command) : reply_(reply), key_specs_(key_spec_count(command)) {}

  void write(const std::vector<SyntaxNode>& nodes) {
    reply_.array(nodes.size());
    for (const SyntaxNode& node : nodes) write(node);
  }

 private:
  using enum SyntaxNode::Kind;

  void write(const SyntaxNode& node) {
    DocsMap map(reply_);
    map.field("name").bulk(name_of(node));
    map.field("type").bulk(type_of(node));
    if (node.parts.empty()) map.field("display_text").bulk(name_of(node));
    if (is_key(node)) map.field("key_spec_index").integer(std::min(keys_seen_++, key_specs_ - 1));
    if (!node.token.empty()) map.field("token").bulk(node.token);
    if (node.optional || node.repeats) {
      map.field("flags").set(int{node.optional} + int{node.repeats} + int{node.token_repeats});
      if (node.optional) reply_.simple("optional");
      if (node.repeats) reply_.simple("multiple");
      if (node.token_repeats) reply_.simple("multiple_token");
    }
    if (!node.parts.empty()) {
      map.field("arguments");
      write(node.parts);
    }
    map.finish();
  }

  static std::string name_of(const SyntaxNode& node) {
    if (node.kind == value) return std::string(node.name);
    if (!node.token.empty()) return lower_case(node.token);
    std::string name;
    for (const SyntaxNode& part : node.parts) name.append(name.empty() ? "" : "-").append(name_of(part));
    return name;
  }

  std::string_view type_of(const SyntaxNode& node) const {
    switch (node.kind) {
      case keyword: return "pure-token";
      case choice: return "oneof";
      case block: return "block";
      case value: break;
    }
    return is_key(node) ? "key" : "string";
  }

  bool is_key(const SyntaxNode& node) const {
    const std::string_view name = node.name;
    return key_specs_ > 0 && (name.starts_with("key") || name.ends_with("key") || name == "source" ||
                              name == "destination" || name == "src" || name == "dst");
  }

  Reply& reply_;
  size_t key_specs_;
  size_t keys_seen_ = 0;
};

}  // namespace

void write_command_docs(Call& call, const Command& command) {
  Reply& reply = call.reply;
  reply.bulk(command.name);
  DocsMap map(reply);
  map.field("summary").bulk(command.summary);
  map.field("since").bulk(command.first_version().text());
  const Module* module = command.group->module;
  map.field("group").bulk(module != nullptr ? "module" : command.group->name);
  if (module != nullptr) map.field("module").bulk(module->name);
  if (!command.syntax.empty()) {
    ArgumentDocs(map.field("arguments"), command).write(parse_syntax(command.syntax));
  }
  if (const auto subcommands = listed_subcommands(call, command); !subcommands.empty()) {
    map.field("subcommands").map(subcommands.size());
    for (const Command* subcommand : subcommands) write_command_docs(call, *subcommand);
  }
  map.finish();
}

}  // namespace trawl
