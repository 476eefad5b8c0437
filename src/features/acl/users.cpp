#include "features/acl/users.h"

#include <array>

#include "config/error.h"
#include "config/text_file.h"
#include "engine/engine.h"
#include "features/acl/access.h"
#include "features/acl/user_file.h"

namespace trawl {

Users& users_of(Engine& engine) { return engine.host().main_engine().feature<Users>(); }

Users::Users(Engine& engine) : Feature(engine), requirepass_(engine.settings().requirepass) {
  users_.emplace(default_name, make_default_user());
}

User* Users::find(std::string_view name) {
  const auto found = users_.find(name);
  return found != users_.end() ? &found->second : nullptr;
}

void Users::change(std::string_view name, Arguments rules) {
  const User* old = find(name);
  RuleContext context = rule_context();
  context.dialect = engine().dialect();
  User changed = old != nullptr ? *old : User(name, context);
  changed.apply(rules, context);
  users_.insert_or_assign(std::string(name), std::move(changed));
  if (old != nullptr) review_clients();
}

bool Users::remove(std::string_view name) {
  const auto found = users_.find(name);
  if (found == users_.end()) return false;
  dismiss_clients_of(found->second);
  users_.erase(found);
  return true;
}

void Users::load_file() {
  const std::string path = file_path();
  std::vector<std::string> lines;
  try {
    lines = decode_lines(read_config_file(path));
  } catch (const ConfigError& error) {
    throw ConfigError("Error loading ACLs, opening file '" + path + "': " + error.what());
  }
  replace(read_user_file(lines, engine().settings().aclfile, rule_context()));
}

void Users::save_file() const {
  std::string text;
  for (const auto& [name, user] : users_) text += user.describe() + '\n';
  replace_config_file(file_path(), text);
}

std::vector<std::vector<std::string>> Users::declarations() const {
  std::vector<std::vector<std::string>> lines;
  if (!engine().settings().aclfile.empty()) return lines;
  for (const auto& [name, user] : users_) {
    const std::string line = user.describe();
    const std::vector<std::string_view> words = split_rules(line);
    lines.emplace_back(words.begin() + 1, words.end());
  }
  return lines;
}

void Users::start() {
  const Settings& settings = engine().settings();
  if (settings.aclfile.empty()) return replace(read_user_directives(settings.users, rule_context()));
  if (!settings.users.empty()) throw ConfigError("Users are declared both by `user` lines and by aclfile");
  load_file();
}

// A CONFIG SET that fails is undone, but the passwords that requirepass replaced would not come back. So it
// takes effect only once the command has ended.
void Users::settings_changed(const Settings& /*previous*/) {
  if (engine().current_call() == nullptr) return follow_requirepass();
  listen(Hook::finished);
}

void Users::finished(Call& /*call*/) {
  listen(Hook::finished, false);
  follow_requirepass();
}

void Users::follow_requirepass() {
  if (engine().settings().requirepass == requirepass_) return;
  requirepass_ = engine().settings().requirepass;
  default_user().set_password(requirepass_);
  review_clients();
}

RuleContext Users::rule_context() const {
  return {engine().commands(), engine().settings().acl_pubsub_default == PubsubDefault::allchannels};
}

std::string Users::file_path() const {
  const Settings& settings = engine().settings();
  return settings.aclfile.starts_with('/') ? settings.aclfile : settings.dir + '/' + settings.aclfile;
}

User Users::make_default_user() const {
  constexpr std::array<std::string_view, 4> rules{"on", "~*", "&*", "+@all"};
  User user(default_name, rule_context());
  user.apply(rules, rule_context());
  user.set_password(requirepass_);
  return user;
}

void Users::replace(UserMap next) {
  next.try_emplace(std::string(default_name), make_default_user());
  for (auto old = users_.begin(); old != users_.end();) {
    if (const auto kept = next.find(old->first); kept != next.end()) {
      (old++)->second = std::move(kept->second);
    } else {
      dismiss_clients_of(old->second);
      old = users_.erase(old);
    }
  }
  users_.merge(next);
  review_clients();
}

void Users::dismiss_clients_of(const User& user) {
  for (Access* access : attached_) access->dismiss_clients_of(user);
}

void Users::review_clients() {
  for (Access* access : attached_) access->review_clients();
}

}  // namespace trawl
