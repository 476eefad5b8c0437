#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "engine/client.h"
#include "features/acl/password.h"
#include "features/acl/selector.h"

namespace trawl {

/// A name, the passwords that open it, and what its clients may do. A new user is off and may do nothing.
class User {
 public:
  User(std::string_view name, const RuleContext& context);

  /// Applies ACL SETUSER's rules in order. Throws RuleError, perhaps with some applied.
  void apply(Arguments words, const RuleContext& context);

  /// Makes this the only password. An empty one means that none is needed.
  void set_password(std::string_view password);

  bool accepts(std::string_view password) const;
  bool needs_password() const { return !any_password_; }
  bool enabled() const { return enabled_; }

  /// If so, check() allows every request.
  bool unrestricted() const { return unrestricted_; }
  std::optional<Denial> check(const Command& command, Arguments arguments, const CommandTable& table,
                              Selection selection) const;
  bool allows_channel(std::string_view channel, bool is_pattern) const;

  /// Whether a selector that allows the request also allows reading any key at all.
  bool reads_every_key(const Command& command, Arguments arguments, Selection selection) const;

  const std::string& name() const { return name_; }
  std::vector<std::string_view> flags() const;
  const std::vector<PasswordHash>& passwords() const { return passwords_; }

  /// The first is the root, which rules outside parentheses change.
  const std::vector<Selector>& selectors() const { return selectors_; }

  /// The line that declares this user in a file.
  std::string describe(Dialect dialect = Dialect(Emulate::any)) const;

 private:
  std::optional<Denial> check_rights(const Rights& rights, Arguments arguments, const CommandTable& table,
                                     Selection selection) const;
  void apply_rule(std::string_view rule, const RuleContext& context);
  void reset_passwords(bool accept_any);
  void add_password(const PasswordHash& hash);
  void remove_password(const PasswordHash& hash);
  void add_selector(std::string_view rules, const RuleContext& context);

  bool unrestricted_ = false;
  bool enabled_ = false;
  bool any_password_ = false;
  bool sanitize_payload_ = true;  // Kept so that it reads back. Every payload is checked.
  std::string name_;
  std::vector<PasswordHash> passwords_;
  std::vector<Selector> selectors_;
};

/// Whom a client is logged in as, or will be if it never logs in.
struct Login : ClientState {
  const User* user = nullptr;

  /// What the last SELECT in its open transaction will select.
  std::optional<int> queued_database;
};

/// Null for a client that may do anything: a primary, a log, or the program that embeds the server.
inline const User* user_of(const Client& client) {
  const auto* login = client.find_state<Login>();
  return login != nullptr ? login->user : nullptr;
}

}  // namespace trawl
