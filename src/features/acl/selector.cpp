#include "features/acl/selector.h"

#include <algorithm>

#include "base/text.h"

namespace trawl {

void Selector::apply(std::string_view rule, const RuleContext& context) {
  const auto is = [rule](std::string_view word) { return equals_ignoring_case(rule, word); };
  if (is("allkeys") || is("~*")) return reset_keys(true);
  if (is("resetkeys")) return reset_keys(false);
  if (is("allchannels") || is("&*")) return reset_channels(true);
  if (is("resetchannels")) return reset_channels(false);
  if (is("allcommands")) return commands_.reset(true);
  if (is("nocommands")) return commands_.reset(false);
  if (rule.empty() || (context.dialect.has(has_database_rules) && databases_.apply(rule))) return;
  if (rule.front() == '%' && !context.dialect.has(has_selectors)) throw RuleError(RuleError::Kind::syntax);

  switch (rule.front()) {
    case '~':
    case '%': return add_key_pattern(rule);
    case '&': return add_channel_pattern(rule.substr(1));
    case '+': return commands_.change(true, rule.substr(1), context);
    case '-': return commands_.change(false, rule.substr(1), context);
    default: throw RuleError(RuleError::Kind::syntax);
  }
}

void Selector::reset_keys(bool allow_all) {
  all_keys_ = allow_all;
  keys_.clear();
}

void Selector::reset_channels(bool allow_all) {
  all_channels_ = allow_all;
  channels_.clear();
}

void Selector::add_key_pattern(std::string_view rule) {
  if (all_keys_) throw RuleError(RuleError::Kind::key_after_all_keys);
  const size_t tilde = std::min(rule.find('~'), rule.size());
  const std::string mode = lower_case(rule.substr(0, tilde));
  const bool both = mode.empty() || mode == "%rw" || mode == "%wr";
  if (!(both || mode == "%r" || mode == "%w") || !is_bare_word(rule)) {
    throw RuleError(RuleError::Kind::syntax);
  }

  const std::string_view text = rule.substr(std::min(tilde + 1, rule.size()));
  auto pattern = std::find_if(keys_.begin(), keys_.end(), [&](const auto& old) { return old.text == text; });
  if (pattern == keys_.end()) pattern = keys_.insert(pattern, {std::string(text), Glob(text)});
  pattern->read |= both || mode == "%r";
  pattern->write |= both || mode == "%w";
}

void Selector::add_channel_pattern(std::string_view pattern) {
  if (all_channels_) throw RuleError(RuleError::Kind::channel_after_all_channels);
  if (!is_bare_word(pattern)) throw RuleError(RuleError::Kind::syntax);
  if (!allows_channel(pattern, true)) channels_.push_back({std::string(pattern), Glob(pattern)});
}

std::optional<Denial> Selector::check(const Command& command, Arguments arguments,
                                      Selection selection) const {
  if (const auto index = databases_.check_named(command, arguments, selection)) {
    return Denial{Denial::Reason::database, *index};
  }
  if (!databases_.allows_selected(command, selection)) return Denial{Denial::Reason::database};
  if (!command.has(flag::no_auth) && !commands_.allows(command, arguments)) {
    return Denial{Denial::Reason::command};
  }
  if (const auto denial = check_keys(command, arguments)) return denial;
  return check_channels(command, arguments);
}

std::optional<Denial> Selector::check_keys(const Command& command, Arguments arguments) const {
  std::optional<Denial> denial;
  if (all_keys_) return denial;
  // Arguments that do not say where their keys are make the command itself fail.
  command.for_each_key(arguments, [&](size_t index, uint16_t use) {
    if (denial || (use & key_use::not_key) != 0 || allows_key(arguments[index], use)) return;
    denial = Denial{Denial::Reason::key, index};
  });
  return denial;
}

std::optional<Denial> Selector::check_channels(const Command& command, Arguments arguments) const {
  if (all_channels_ || command.channels == Channels::none) return std::nullopt;
  const bool patterns = command.channels == Channels::patterns;
  for (size_t index = 1; index < (command.channels == Channels::first ? 2 : arguments.size()); ++index) {
    if (!allows_channel(arguments[index], patterns)) return Denial{Denial::Reason::channel, index};
  }
  return std::nullopt;
}

bool Selector::allows_key(std::string_view key, uint16_t use) const {
  if (all_keys_) return true;
  const bool reads = (use & key_use::access) != 0;
  const bool writes = (use & (key_use::insert | key_use::update | key_use::remove)) != 0;
  return std::any_of(keys_.begin(), keys_.end(), [&](const KeyPattern& pattern) {
    return (pattern.read || !reads) && (pattern.write || !writes) && pattern.glob.matches(key);
  });
}

bool Selector::allows_channel(std::string_view channel, bool is_pattern) const {
  return all_channels_ || std::any_of(channels_.begin(), channels_.end(), [&](const ChannelPattern& pattern) {
           return is_pattern ? pattern.text == channel : pattern.glob.matches(channel);
         });
}

bool Selector::reads_every_key() const {
  return all_keys_ || std::any_of(keys_.begin(), keys_.end(), [](const KeyPattern& pattern) {
           return pattern.read && pattern.text == "*";
         });
}

bool Selector::writes_every_key() const {
  return all_keys_ || std::any_of(keys_.begin(), keys_.end(), [](const KeyPattern& pattern) {
           return pattern.write && pattern.text == "*";
         });
}

std::string Selector::describe_keys() const {
  if (all_keys_) return "~*";
  std::string text;
  for (const KeyPattern& pattern : keys_) {
    const bool both = pattern.read && pattern.write;
    // "%RW~*" reads back as "~*", which no other pattern may follow.
    if (both && pattern.text == "*") return "~*";
    append_rule(text, (both ? "~" : pattern.read ? "%R~" : "%W~") + pattern.text);
  }
  return text;
}

std::string Selector::describe_channels() const {
  if (all_channels_) return "&*";
  std::string text;
  for (const ChannelPattern& pattern : channels_) append_rule(text, '&' + pattern.text);
  return text;
}

std::string Selector::describe(Dialect dialect) const {
  std::string text = describe_keys();
  if (!all_channels_) append_rule(text, "resetchannels");
  append_rule(text, describe_channels());
  if (!databases_.allows_all() || dialect.does(has_database_rules)) {
    const std::string databases = databases_.describe();
    append_rule(text, databases.empty() ? "resetdbs" : databases);
  }
  append_rule(text, describe_commands());
  return text;
}

}  // namespace trawl
