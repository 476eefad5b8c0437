#include "features/acl/user.h"

#include <algorithm>

#include "base/text.h"
#include "engine/command_table.h"

namespace trawl {
namespace {

PasswordHash hash_in_rule(std::string_view digits) {
  const auto hash = PasswordHash::from_hex(digits);
  if (!hash) throw RuleError(RuleError::Kind::bad_hash);
  return *hash;
}

}  // namespace

User::User(std::string_view name, const RuleContext& context)
    : name_(name), selectors_{Selector(context.all_channels)} {}

void User::apply(Arguments words, const RuleContext& context) {
  for (const std::string& rule : gather_rules(words)) {
    try {
      apply_rule(rule, context);
    } catch (const RuleError& error) {
      throw RuleError(error.kind(), rule);
    }
  }
  unrestricted_ = selectors_.front().allows_everything();
}

void User::apply_rule(std::string_view rule, const RuleContext& context) {
  const auto is = [rule](std::string_view word) { return equals_ignoring_case(rule, word); };
  if (is("on") || is("off")) {
    enabled_ = is("on");
  } else if (is("sanitize-payload") || is("skip-sanitize-payload")) {
    sanitize_payload_ = is("sanitize-payload");
  } else if (is("nopass") || is("resetpass")) {
    reset_passwords(is("nopass"));
  } else if (is("clearselectors")) {
    selectors_.erase(selectors_.begin() + 1, selectors_.end());
  } else if (is("reset")) {
    *this = User(name_, context);
  } else if (rule.starts_with('>')) {
    add_password(PasswordHash::of(rule.substr(1)));
  } else if (rule.starts_with('<')) {
    remove_password(PasswordHash::of(rule.substr(1)));
  } else if (rule.starts_with('#')) {
    add_password(hash_in_rule(rule.substr(1)));
  } else if (rule.starts_with('!')) {
    remove_password(hash_in_rule(rule.substr(1)));
  } else if (rule.starts_with('(') && context.dialect.has(has_selectors)) {
    add_selector(rule.substr(1, rule.size() - 2), context);
  } else {
    selectors_.front().apply(rule, context);
  }
}

void User::add_selector(std::string_view rules, const RuleContext& context) {
  Selector selector(context.all_channels);
  for (const std::string_view rule : split_rules(rules)) selector.apply(rule, context);
  selectors_.push_back(std::move(selector));
}

void User::reset_passwords(bool accept_any) {
  passwords_.clear();
  any_password_ = accept_any;
}

void User::add_password(const PasswordHash& hash) {
  if (std::find(passwords_.begin(), passwords_.end(), hash) == passwords_.end()) passwords_.push_back(hash);
  any_password_ = false;
}

void User::remove_password(const PasswordHash& hash) {
  if (std::erase(passwords_, hash) == 0) throw RuleError(RuleError::Kind::no_such_password);
}

void User::set_password(std::string_view password) {
  reset_passwords(password.empty());
  if (!password.empty()) add_password(PasswordHash::of(password));
}

bool User::accepts(std::string_view password) const {
  if (any_password_) return enabled_;
  const bool known = std::count(passwords_.begin(), passwords_.end(), PasswordHash::of(password)) > 0;
  return known && enabled_;
}

std::optional<Denial> User::check(const Command& command, Arguments arguments, const CommandTable& table,
                                  Selection selection) const {
  Denial furthest{Denial::Reason::database};
  for (const Selector& selector : selectors_) {
    if (const auto denial = selector.check(command, arguments, selection)) {
      furthest = std::max(furthest, *denial);
      continue;
    }
    if (command.find_rights == nullptr) return std::nullopt;
    return check_rights(command.find_rights(arguments), arguments, table, selection);
  }
  return furthest;
}

std::optional<Denial> User::check_rights(const Rights& rights, Arguments arguments, const CommandTable& table,
                                         Selection selection) const {
  const auto any_selector = [this](const auto& allows) {
    return std::any_of(selectors_.begin(), selectors_.end(), allows);
  };
  for (const std::string_view name : rights.commands) {
    const Command& command = *table.find(name);
    const auto runs = [&](const Selector& selector) { return selector.allows_command(command); };
    const auto runs_everywhere = [&](const Selector& selector) {
      return runs(selector) && selector.databases().allows_all();
    };
    const auto runs_on_all = [&](const Selector& selector) {
      return runs_everywhere(selector) && selector.writes_every_key();
    };
    if (!any_selector(runs)) return Denial{Denial::Reason::command, 0, command.name};
    const bool spans_databases = rights.writes_every_key || command.databases == Databases::all;
    if (spans_databases && !any_selector(runs_everywhere)) return Denial{Denial::Reason::database};
    if (rights.writes_every_key && !any_selector(runs_on_all)) return Denial{Denial::Reason::key, 0, "*"};
  }
  if (rights.reads_every_key) {
    const auto reaches_all = [](const Selector& selector) { return selector.databases().allows_all(); };
    const auto reads_all = [&](const Selector& selector) {
      return reaches_all(selector) && selector.reads_every_key();
    };
    if (!any_selector(reaches_all)) return Denial{Denial::Reason::database};
    if (!any_selector(reads_all)) return Denial{Denial::Reason::key, 0, "*"};
  }
  const auto reads = [&](const Selector& selector) {
    return selector.allows_key(arguments[rights.read_key], key_use::access) &&
           selector.databases().allows(selection.database);
  };
  if (rights.read_key != 0 && !any_selector(reads)) return Denial{Denial::Reason::key, rights.read_key};
  return std::nullopt;
}

bool User::allows_channel(std::string_view channel, bool is_pattern) const {
  return std::any_of(selectors_.begin(), selectors_.end(),
                     [&](const Selector& selector) { return selector.allows_channel(channel, is_pattern); });
}

bool User::reads_every_key(const Command& command, Arguments arguments, Selection selection) const {
  return std::any_of(selectors_.begin(), selectors_.end(), [&](const Selector& selector) {
    return selector.reads_every_key() && !selector.check(command, arguments, selection);
  });
}

std::vector<std::string_view> User::flags() const {
  const std::string_view state = enabled_ ? "on" : "off";
  const std::string_view payloads = sanitize_payload_ ? "sanitize-payload" : "skip-sanitize-payload";
  if (any_password_) return {state, "nopass", payloads};
  return {state, payloads};
}

std::string User::describe(Dialect dialect) const {
  std::string text;
  text.reserve(256);
  text.append("user ").append(name_);
  for (const std::string_view name : flags()) append_rule(text, name);
  for (const PasswordHash& hash : passwords_) text.append(" #").append(hash.hex());
  append_rule(text, selectors_.front().describe(dialect));
  for (size_t i = 1; i < selectors_.size(); ++i) {
    append_rule(text, '(' + selectors_[i].describe(dialect) + ')');
  }
  return text;
}

}  // namespace trawl
