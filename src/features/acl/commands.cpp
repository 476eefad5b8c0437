#include <fmt/core.h>

#include <algorithm>

#include "config/error.h"
#include "engine/call.h"
#include "engine/client_report.h"
#include "features/acl/access.h"

namespace trawl {
namespace {

Users& users_to_change(const Call& call) {
  if (call.engine.is_sandbox()) fail("ERR Users can't be changed from a sandbox");
  return users_of(call.engine);
}

Users& users_with_file(const Call& call) {
  Users& users = users_to_change(call);
  if (call.settings().aclfile.empty()) {
    constexpr Difference names_no_product{"8.0.0", Valkey::only};
    fail(fmt::format(
        "ERR This {0}instance is not configured to use an ACL file. You may want to specify users via the "
        "ACL SETUSER command and then issue a CONFIG REWRITE (assuming you have a {0}configuration file "
        "set) in order to store users in the {0}configuration.",
        call.does(names_no_product) ? "" : "Redis "));
  }
  return users;
}

Secrets find_acl_secrets(Arguments /*request*/) { return Secrets::from(2); }

void acl_setuser(Call& call) {
  const auto name = call.args.text();
  if (!is_bare_word(name)) fail("ERR Usernames can't contain spaces or null characters");
  try {
    users_to_change(call).change(name, call.args.rest());
  } catch (const RuleError& error) {
    if (error.kind() == RuleError::Kind::open_selector) {
      fail(fmt::format("ERR Unmatched parenthesis in acl selector starting at '{}'.", error.rule()));
    }
    fail(fmt::format("ERR Error in ACL SETUSER modifier '{}': {}", error.rule(), error.what()));
  }
  call.reply.ok();
}

void acl_deluser(Call& call) {
  Users& users = users_to_change(call);
  const Arguments names = call.args.rest();
  if (std::find(names.begin(), names.end(), Users::default_name) != names.end()) {
    fail("ERR The 'default' user cannot be removed");
  }
  size_t removed = 0;
  for (const std::string_view name : names) removed += users.remove(name) ? 1 : 0;
  call.reply.integer(removed);
}

/// A limit is never hidden, even where the emulated server could have none.
bool shows_databases(const Call& call, const Selector& selector) {
  return call.does(has_database_rules) || !selector.databases().allows_all();
}

void write_selector_fields(Call& call, const Selector& selector) {
  Reply& reply = call.reply;
  reply.bulk("commands");
  reply.bulk(selector.describe_commands());
  reply.bulk("keys");
  reply.bulk(selector.describe_keys());
  reply.bulk("channels");
  reply.bulk(selector.describe_channels());
  if (shows_databases(call, selector)) reply.field("databases", selector.databases().describe());
}

void acl_getuser(Call& call) {
  Reply& reply = call.reply;
  const User* user = users_of(call.engine).find(call.args.text());
  if (user == nullptr) return reply.null();

  reply.map(shows_databases(call, user->selectors().front()) ? 7 : 6);
  reply.bulk("flags");
  const std::vector<std::string_view> flags = user->flags();
  reply.set(flags.size());
  for (const std::string_view name : flags) reply.bulk(name);
  reply.bulk("passwords");
  reply.array(user->passwords().size());
  for (const PasswordHash& hash : user->passwords()) reply.bulk(hash.hex());
  write_selector_fields(call, user->selectors().front());
  reply.bulk("selectors");
  reply.array(user->selectors().size() - 1);
  for (const Selector& selector : std::span(user->selectors()).subspan(1)) {
    reply.map(shows_databases(call, selector) ? 4 : 3);
    write_selector_fields(call, selector);
  }
}

void acl_list(Call& call) {
  const UserMap& users = users_of(call.engine).all();
  call.reply.array(users.size());
  for (const auto& [name, user] : users) call.reply.bulk(user.describe(call.engine.dialect()));
}

void acl_users(Call& call) {
  const UserMap& users = users_of(call.engine).all();
  call.reply.array(users.size());
  for (const auto& [name, user] : users) call.reply.bulk(name);
}

void acl_whoami(Call& call) {
  user_of(call.client) != nullptr ? call.reply.bulk(user_of(call.client)->name()) : call.reply.null();
}

void acl_cat(Call& call) {
  call.limit_arguments(1);
  const CommandTable& table = call.engine.commands();
  const CommandTable::Listing& listing = table.listing(call.engine.dialect());
  const uint32_t present = listing.categories;
  std::vector<std::string_view> names;
  if (call.args.done()) {
    for (size_t bit = 0; bit < table.category_names().size(); ++bit) {
      if ((present >> bit & 1) != 0) names.push_back(table.category_names()[bit]);
    }
    return call.reply.bulks(names);
  }
  const auto name = call.args.text();
  const auto wanted = table.find_category(name);
  if (!wanted || (present & *wanted) == 0) {
    fail(fmt::format("ERR Unknown category '{}'", name.substr(0, 128)));
  }

  for (const Command* command : listing.commands) {
    if ((command->categories & *wanted) != 0) names.push_back(command->name);
  }
  call.reply.bulks(names);
}

void acl_dryrun(Call& call) {
  const auto name = call.args.text();
  const Arguments request = call.args.rest();
  const User* user = users_of(call.engine).find(name);
  if (user == nullptr) fail(fmt::format("ERR User '{}' not found", name));
  const Command* command = call.engine.commands().find(request, call.engine.dialect());
  if (command == nullptr) fail(fmt::format("ERR Command '{}' not found", request.front()));
  if (!command->accepts(request.size())) fail(wrong_arity_error(*command));

  const auto denial = user->check(*command, request, call.engine.commands(), selection_of(call.client));
  denial ? call.reply.bulk(explain_denial(*user, *denial, *command, request)) : call.reply.ok();
}

// The engine's generator can be seeded, so it is no source of secrets.
void acl_genpass(Call& call) {
  call.limit_arguments(1);
  const int64_t bits = call.args.done() ? 256 : call.args.integer();
  if (bits <= 0 || bits > 4096) {
    fail(
        "ERR ACL GENPASS argument must be the number of bits for the output password, a positive number up "
        "to 4096");
  }
  call.reply.bulk(entropy_hex((bits + 3) / 4));
}

void write_access_log_entry(Reply& reply, const AccessLog::Entry& entry, int64_t now_ms) {
  constexpr std::array<std::string_view, 5> reasons{"auth", "database", "command", "key", "channel"};
  reply.map(10);
  reply.field("count", entry.count);
  reply.field("reason", reasons[static_cast<size_t>(entry.reason)]);
  reply.field("context", entry.context);
  reply.field("object", entry.object);
  reply.field("username", entry.username);
  reply.bulk("age-seconds");
  reply.real(static_cast<double>(now_ms - entry.updated_ms) / 1000);
  reply.field("client-info", entry.client_info);
  reply.field("entry-id", entry.id);
  reply.field("timestamp-created", entry.created_ms);
  reply.field("timestamp-last-updated", entry.updated_ms);
}

void acl_log(Call& call) {
  call.limit_arguments(1);
  AccessLog& log = call.engine.feature<Access>().log();
  if (call.args.take("reset")) {
    log.clear();
    return call.reply.ok();
  }
  const int64_t wanted = call.args.done() ? 10 : call.args.integer();
  const auto count = std::clamp<int64_t>(wanted, 0, std::ssize(log.entries()));
  call.reply.array(count);
  for (int64_t index = 0; index < count; ++index) {
    write_access_log_entry(call.reply, log.entries()[index], call.engine.clock().system_ms());
  }
}

void acl_load(Call& call) {
  try {
    users_with_file(call).load_file();
  } catch (const ConfigError& error) {
    fail(fmt::format("ERR {}. The users have not changed.", error.what()));
  }
  call.reply.ok();
}

void acl_save(Call& call) {
  try {
    users_with_file(call).save_file();
  } catch (const ConfigError& error) {
    fail(fmt::format("ERR There was an error trying to save the ACLs: {}", error.what()));
  }
  call.reply.ok();
}

void report_user(const Client& client, ClientReport& report) {
  const User* user = user_of(client);
  report.set("user", user != nullptr ? std::string_view(user->name()) : "(superuser)");
}

}  // namespace

void add_acl(Catalog& catalog) {
  catalog.add_feature<Users>();
  catalog.add_feature<Access>(Start::with_every_engine);
  catalog.client_describers.push_back(report_user);
  CommandTable& table = catalog.commands;
  using namespace flag;
  constexpr Flags anyone = noscript | anytime;
  constexpr Flags admins = anyone | admin;
  // clang-format off
  table.add(server_group, {
    {.name = "acl", .summary = "Manage users and what they may do.", .since = "6.0.0"},
    {.name = "acl|setuser", .run = acl_setuser, .arity = -3, .flags = admins,
     .syntax = "username [rule [rule ...]]", .summary = "Make or change a user.", .since = "6.0.0",
     .find_secrets = find_acl_secrets},
    {.name = "acl|deluser", .run = acl_deluser, .arity = -3, .flags = admins,
     .syntax = "username [username ...]", .summary = "Remove users and close their connections.", .since = "6.0.0",
     .find_secrets = find_acl_secrets},
    {.name = "acl|getuser", .run = acl_getuser, .arity = 3, .flags = admins,
     .syntax = "username", .summary = "Get a user's flags, password hashes and permissions.", .since = "6.0.0",
     .find_secrets = find_acl_secrets},
    {.name = "acl|list", .run = acl_list, .arity = 2, .flags = admins,
     .summary = "Get every user as a line of rules.", .since = "6.0.0"},
    {.name = "acl|users", .run = acl_users, .arity = 2, .flags = admins, .summary = "Get every user's name.",
     .since = "6.0.0"},
    {.name = "acl|whoami", .run = acl_whoami, .arity = 2, .flags = anyone,
     .summary = "Get the name of this connection's user.", .since = "6.0.0"},
    {.name = "acl|cat", .run = acl_cat, .arity = -2, .flags = anyone,
     .syntax = "[category]", .summary = "List the categories, or the commands in one.", .since = "6.0.0"},
    {.name = "acl|dryrun", .run = acl_dryrun, .arity = -4, .flags = admins,
     .syntax = "username command [arg [arg ...]]", .summary = "Ask whether a user may run a command.",
     .since = "7.0.0",
     .find_secrets = find_acl_secrets},
    {.name = "acl|genpass", .run = acl_genpass, .arity = -2, .flags = anyone,
     .syntax = "[bits]", .summary = "Make a random password, of 256 bits by default.", .since = "6.0.0"},
    {.name = "acl|log", .run = acl_log, .arity = -2, .flags = admins,
     .syntax = "[count | RESET]", .summary = "List or forget the latest refusals.", .since = "6.0.0"},
    {.name = "acl|load", .run = acl_load, .arity = 2, .flags = admins,
     .summary = "Replace the users with those in the aclfile.", .since = "6.0.0"},
    {.name = "acl|save", .run = acl_save, .arity = 2, .flags = admins, .summary = "Write the users to the aclfile.",
     .since = "6.0.0"},
  });
  // clang-format on
}

}  // namespace trawl
