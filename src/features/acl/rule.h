#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "config/dialect.h"
#include "resp/arguments.h"

namespace trawl {

class CommandTable;

/// What the meaning of a rule depends on.
struct RuleContext {
  const CommandTable& commands;

  /// Whether a new selector starts with every channel (acl-pubsub-default).
  bool all_channels = false;

  /// A file may hold the rules of any server.
  Dialect dialect{Emulate::any};
};

/// Selectors in parentheses, and key patterns for only reading or only writing.
constexpr Difference has_selectors{"7.0.0"};

/// Why a rule was refused. The text never quotes the rule, which may hold a password.
class RuleError : public std::exception {
 public:
  enum class Kind : uint8_t {
    syntax,
    unknown_command,
    first_argument_of_subcommand,
    key_after_all_keys,
    channel_after_all_channels,
    bad_hash,
    no_such_password,
    open_selector,
    bad_database,
  };

  explicit RuleError(Kind kind, std::string_view rule = {}) : kind_(kind), rule_(rule) {}

  const char* what() const noexcept override;
  Kind kind() const { return kind_; }
  const std::string& rule() const { return rule_; }

 private:
  Kind kind_;
  std::string rule_;
};

/// Joins the words of each selector, from "(" to ")", into one rule. Throws RuleError if one is left open.
std::vector<std::string> gather_rules(Arguments words);

/// Cuts at every space. Rules know no quoting.
std::vector<std::string_view> split_rules(std::string_view text);

/// Names and patterns are written out bare, so they can hold neither white space nor a null byte.
bool is_bare_word(std::string_view text);

/// Adds a word to a list of rules.
void append_rule(std::string& rules, std::string_view rule);

}  // namespace trawl
