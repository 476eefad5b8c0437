#include "features/acl/command_rules.h"

#include <algorithm>

#include "base/text.h"
#include "engine/command_table.h"
#include "features/acl/rule.h"

namespace trawl {

void CommandRules::reset(bool allow_all) {
  *this = {};
  base_ = allow_all;
}

void CommandRules::change(bool allow, std::string_view target, const RuleContext& context) {
  const CommandTable& table = context.commands;
  using enum RuleError::Kind;
  if (equals_ignoring_case(target, "@all")) return reset(allow);

  if (target.starts_with('@')) {
    const auto wanted = table.find_category(target.substr(1));
    if (!wanted || (table.listing(context.dialect).categories & *wanted) == 0) {
      throw RuleError(unknown_command);
    }
    for (const Command& command : table.all()) {
      if ((command.categories & *wanted) != 0) set(command, allow);
    }
  } else if (const Command* named = table.find(target)) {
    if (!named->exists_in(context.dialect)) throw RuleError(unknown_command);
    set(*named, allow);
    for (const Command* subcommand : named->subcommands) set(*subcommand, allow);
  } else {
    const size_t bar = target.rfind('|');
    const Command* command = bar == std::string_view::npos ? nullptr : table.find(target.substr(0, bar));
    if (command == nullptr || !allow) throw RuleError(unknown_command);
    if (command->container != nullptr) throw RuleError(first_argument_of_subcommand);
    add_first_argument(*command, target.substr(bar + 1));
  }
  record(allow, target);
}

void CommandRules::set(const Command& command, bool allow) {
  if (command.id >= allowed_.size()) allowed_.resize(command.id + 1, base_);
  allowed_[command.id] = allow;
  std::erase_if(first_arguments_, [&](const FirstArgument& first) { return first.command == &command; });
}

void CommandRules::add_first_argument(const Command& command, std::string_view argument) {
  if (argument.empty() || !is_bare_word(argument)) throw RuleError(RuleError::Kind::syntax);
  // To Redis the word after DEBUG is a first argument like any other, so a rule may name one that Trawl
  // lacks.
  if (!command.subcommands.empty() && !command.has(flag::debug)) {
    throw RuleError(RuleError::Kind::unknown_command);
  }
  const std::array request{command.name, argument};
  if (!allows(command, request)) first_arguments_.push_back({&command, std::string(argument)});
}

// A rule overrides earlier ones for the same target and for its parts, so those are dropped.
void CommandRules::record(bool allow, std::string_view target) {
  const std::string name = lower_case(target);
  std::erase_if(rules_, [&](std::string_view rule) {
    rule.remove_prefix(1);
    return rule.starts_with(name) && (rule.size() == name.size() || rule[name.size()] == '|');
  });
  rules_.push_back((allow ? '+' : '-') + name);
}

bool CommandRules::allows(const Command& command, Arguments arguments) const {
  if (command.id < allowed_.size() ? allowed_[command.id] : base_) return true;
  return arguments.size() > 1 &&
         std::any_of(first_arguments_.begin(), first_arguments_.end(), [&](const FirstArgument& first) {
           return first.command->id == command.id && equals_ignoring_case(first.text, arguments[1]);
         });
}

std::string CommandRules::describe() const {
  std::string text = base_ ? "+@all" : "-@all";
  for (const std::string& rule : rules_) append_rule(text, rule);
  return text;
}

}  // namespace trawl
