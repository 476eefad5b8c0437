#pragma once

#include <map>
#include <string>
#include <string_view>
#include <unordered_set>
#include <vector>

#include "engine/feature.h"
#include "features/acl/user.h"

namespace trawl {

class Access;

using UserMap = std::map<std::string, User, std::less<>>;

/// The process's users. They live in the main engine, and sandboxes share them.
class Users final : public Feature {
 public:
  static constexpr std::string_view default_name = "default";

  explicit Users(Engine& engine);

  const UserMap& all() const { return users_; }
  User* find(std::string_view name);
  User& default_user() { return *find(default_name); }

  /// Whether a new client is the default user without logging in.
  bool is_open() { return default_user().enabled() && !default_user().needs_password(); }

  /// Whether no password or ACL has been set.
  bool is_unguarded() { return users_.size() == 1 && is_open() && default_user().unrestricted(); }

  /// Makes the user if need be. Applies all of the rules, or throws RuleError and applies none.
  void change(std::string_view name, Arguments rules);

  /// Closes the user's clients. Returns whether there was such a user.
  bool remove(std::string_view name);

  /// These throw ConfigError, and then neither the users nor the file have changed.
  void load_file();
  void save_file() const;

  /// The `user` lines of a configuration file, as in Settings::users. There are none beside an aclfile.
  std::vector<std::vector<std::string>> declarations() const;

  /// Each engine's Access, even a dropped sandbox's, must hear of changes for as long as it has clients.
  void attach(Access& access) { attached_.insert(&access); }
  void detach(Access& access) { attached_.erase(&access); }

  void start() override;
  void settings_changed(const Settings& previous) override;
  void finished(Call& call) override;

 private:
  RuleContext rule_context() const;
  std::string file_path() const;
  User make_default_user() const;
  void follow_requirepass();
  void replace(UserMap next);
  void dismiss_clients_of(const User& user);
  void review_clients();

  /// Clients point into it, so a user that stays is assigned to and never erased.
  UserMap users_;
  std::string requirepass_;
  std::unordered_set<Access*> attached_;
};

Users& users_of(Engine& engine);

}  // namespace trawl
