#include "features/acl/access.h"

#include <fmt/core.h>

#include "base/numbers.h"
#include "engine/call.h"
#include "engine/client_report.h"
#include "engine/info.h"
#include "features/pubsub/pubsub.h"

namespace trawl {
namespace {

using Reason = Denial::Reason;

constexpr std::string_view protected_mode_refusal =
    "DENIED Redis is running in protected mode: the default user has no password, so only clients on the "
    "loopback interface or a Unix socket are served. Set a password with requirepass or ACL SETUSER, or, if "
    "no untrusted host can reach this port, set protected-mode to no.";

std::string_view denied_object(const Denial& denial, const Command& command, Arguments request) {
  if (!denial.implied.empty()) return denial.implied;
  return denial.index == 0 ? command.name : request[denial.index];
}

std::string denial_error(const Call& call, const User& user, const Denial& denial) {
  const bool of_command = denial.reason == Reason::command;
  const bool of_database = denial.reason == Reason::database;
  const std::string_view what = of_database                    ? "database"
                                : denial.reason == Reason::key ? "a key"
                                                               : "a channel";
  if (call.origin == Origin::transaction) {
    return fmt::format(
        "NOPERM ACLs rules changed between the moment the transaction was accumulated and the EXEC call. "
        "This command is no longer allowed for the following reason: no permission to {}",
        of_command                     ? "execute the command or subcommand"
        : of_database                  ? "access database"
        : denial.reason == Reason::key ? "touch the specified keys"
                                       : "access one of the channels used as arguments");
  }
  const std::string text = of_command ? explain_denial(user, denial, call.command, call.args.all())
                                      : fmt::format("No permissions to access {}", what);
  return (call.origin == Origin::script ? "ERR ACL failure in script: " : "NOPERM ") + text;
}

std::string_view denial_context(const Call& call) {
  if (call.origin == Origin::script) return "lua";
  return call.origin == Origin::transaction || call.client.queue ? "multi" : "toplevel";
}

bool hears_forbidden_channel(const Client& client) {
  if (!client.is_subscriber) return false;
  return client.engine->feature<PubSub>().any_subscription(
      client, [&](std::string_view name, bool is_pattern) {
        return !user_of(client)->allows_channel(name, is_pattern);
      });
}

/// The client that asked for it still gets its answer.
void send_away(Client& client) { client.running ? client.close_after_reply() : client.close(); }

}  // namespace

std::string explain_denial(const User& user, const Denial& denial, const Command& command,
                           Arguments request) {
  const std::string_view object = denied_object(denial, command, request);
  if (denial.reason == Reason::command) {
    return fmt::format("User {} has no permissions to run the '{}' command", user.name(), object);
  }
  if (denial.reason == Reason::database) {
    return fmt::format("User {} has no permissions to access database {}", user.name(),
                       request[denial.index]);
  }
  return fmt::format("User {} has no permissions to access the '{}' {}", user.name(), object,
                     denial.reason == Reason::key ? "key" : "channel");
}

User& Access::verify(Call& call, std::string_view name, std::string_view password) {
  User* user = users_.find(name);
  if (user == nullptr || !user->accepts(password)) {
    record(call, Reason::auth, call.args.all().front(), name);
    fail("WRONGPASS invalid username-password pair or user is disabled.");
  }
  return *user;
}

void Access::require(Call& call, const User& user, Arguments request) {
  const Command& command = *engine().commands().find_trusted(request);
  const auto denial = user.check(command, request, engine().commands(), selection_of(call.client));
  if (!denial) return;
  record(call, denial->reason, denied_object(*denial, command, request), user.name());
  fail("NOPERM " + explain_denial(user, *denial, command, request));
}

void Access::become(Client& client, User& user) {
  // Guarded first, so that a failed allocation can't leave a restricted user unchecked.
  guard(client, !user.unrestricted());
  client.state<Login>().user = &user;
  client.authenticated = true;
}

void Access::log_out(Client& client) {
  guard(client, true);
  client.state<Login>().user = &users_.default_user();
  client.authenticated = false;
  review(client);
}

void Access::review_clients() {
  for (Client* client : engine().clients()) {
    if (client->kind == Client::Kind::replay) continue;
    review(*client);
    if (hears_forbidden_channel(*client)) send_away(*client);
  }
}

void Access::dismiss_clients_of(const User& user) {
  for (Client* client : engine().clients()) {
    if (user_of(*client) != &user) continue;
    // The rest of its transaction or script must not run as the default user.
    guard(*client, true);
    client->state<Login>().user = &users_.default_user();
    client->authenticated = false;
    send_away(*client);
  }
}

Verdict Access::admit(Call& call) {
  const Client& client = call.client.principal();
  if (!client.authenticated && !call.command.has(flag::no_auth)) fail("NOAUTH Authentication required.");
  const User* user = user_of(client);
  if (user == nullptr || user->unrestricted()) return Verdict::proceed;

  const Arguments request = call.args.all();
  std::optional<int>& queued_database = client.find_state<Login>()->queued_database;
  if (!client.queue) queued_database.reset();
  Selection selection = selection_of(call.client);
  selection.database = queued_database.value_or(selection.database);
  const auto denial = user->check(call.command, request, engine().commands(), selection);
  if (!denial) {
    if (client.queue && call.command.has(flag::selects_database)) {
      const int64_t index = parse_integer(request[1]).value_or(-1);
      if (index >= 0 && index < selection.database_count) queued_database = static_cast<int>(index);
    }
    return Verdict::proceed;
  }
  record(call, denial->reason, denied_object(*denial, call.command, request), user->name());
  fail(denial_error(call, *user, *denial));
}

void Access::client_joined(Client& client) {
  if (client.kind == Client::Kind::replay) return;
  // A client that moves between engines brings its user along.
  if (user_of(client) != nullptr) return review(client);
  log_out(client);
  for (const std::string& name : client.peer.certified_names) {
    User* user = users_.find(name);
    if (user == nullptr || !user->enabled()) continue;
    become(client, *user);
    break;
  }
  const bool is_protected =
      engine().host().main_engine().settings().protected_mode && !users_.default_user().needs_password();
  if (is_protected && !client.peer.is_local) {
    ++engine().host().facts().connections_rejected;
    client.reply.error(protected_mode_refusal);
    client.close_after_reply();
  }
}

void Access::describe(Info& info) {
  info.set("stats", "acl_access_denied_auth", log_.total(Reason::auth));
  info.set("stats", "acl_access_denied_cmd", log_.total(Reason::command));
  info.set("stats", "acl_access_denied_key", log_.total(Reason::key));
  info.set("stats", "acl_access_denied_channel", log_.total(Reason::channel));
  if (engine().dialect().has(has_database_rules)) {
    info.set("stats", "acl_access_denied_db", log_.total(Reason::database));
  }
}

void Access::review(Client& client) {
  if (users_.is_open() && !client.is_closing()) client.authenticated = true;
  guard(client, !client.authenticated || !user_of(client)->unrestricted());
}

void Access::guard(const Client& client, bool guarded) {
  if (guarded) {
    guarded_.insert(&client);
  } else {
    guarded_.erase(&client);
  }
  listen(Hook::admit, !guarded_.empty());
}

void Access::record(Call& call, Reason reason, std::string_view object, std::string_view username) {
  constexpr size_t longest_logged = 4096;
  log_.add({.reason = reason,
            .context = denial_context(call),
            .object = std::string(object.substr(0, longest_logged)),
            .username = std::string(username.substr(0, longest_logged)),
            .client_info = report_client(call.client.principal())},
           engine().clock().system_ms(), engine().host().main_engine().settings().acllog_max_len);
}

}  // namespace trawl
