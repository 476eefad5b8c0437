#include <optional>

#include "base/text.h"
#include "config/module.h"
#include "engine/call.h"
#include "engine/node_map.h"
#include "features/acl/access.h"
#include "features/admin/checks.h"
#include "features/admin/commands.h"
#include "features/cluster/slot_owner.h"
#include "features/controls/sandbox_login.h"
#include "features/modules/module_list.h"

namespace trawl {
namespace {

Secrets find_auth_secrets(Arguments /*request*/) { return Secrets::from(1); }

size_t find_auth_login(Arguments request) { return request.size() == 3 ? 1 : 0; }

void auth(Call& call) {
  const bool names_user = call.args.left() > 1;
  const Credentials credentials{names_user ? call.args.text() : Users::default_name, call.args.text()};
  call.args.end();

  if (!names_user && !users_of(call.engine).default_user().needs_password()) {
    fail(
        "ERR AUTH <password> called without any password configured for the default user. Are you sure your "
        "configuration is correct?");
  }
  authenticate(call, credentials);
  call.reply.ok();
}

/// Wherever the word stands, so that a request which fails gives nothing away either.
Secrets find_hello_secrets(Arguments request) {
  Secrets secrets;
  for (size_t index = 1; index < request.size(); ++index) {
    if (!equals_ignoring_case(request[index], "auth")) continue;
    secrets.add(index + 1);
    secrets.add(index + 2);
  }
  return secrets;
}

size_t find_hello_login(Arguments request) {
  size_t login = 0;
  for (size_t index = 2; index + 2 < request.size(); index += 2) {
    if (equals_ignoring_case(request[index], "auth")) login = ++index;
  }
  return login;
}

void introduce_server(Call& call) {
  Reply& reply = call.reply;
  reply.map(7);
  reply.field("server", lower_case(call.engine.dialect().product()));
  reply.field("version", call.engine.dialect().version().text());
  reply.field("proto", reply.protocol());
  reply.field("id", call.client.id);
  reply.field("mode", server_mode(call.settings()));
  const bool is_replica = call.engine.store().expiry_rules.follows_primary ||
                          (call.engine.nodes != nullptr && call.engine.nodes->role_at(call.client).primary);
  reply.field("role", is_replica ? "replica" : "master");
  reply.bulk("modules");
  write_module_list(call, call.does(built_in_modules) ? call.engine.modules() : Modules());
}

void hello(Call& call) {
  const int64_t protocol = call.args.done()
                               ? call.reply.protocol()
                               : call.args.integer("ERR Protocol version is not an integer or out of range");
  if (protocol != 2 && protocol != 3) fail("NOPROTO unsupported protocol version");
  std::optional<Credentials> credentials;
  std::optional<std::string_view> name;
  while (!call.args.done()) {
    if (call.args.take("auth", 2)) {
      credentials = {call.args.text(), call.args.text()};
    } else if (call.args.take("setname", 1)) {
      name = call.args.text();
      check_client_label(*name, "Client names");
    } else {
      fail("ERR Syntax error in HELLO option '" + std::string(call.args.text()) + "'");
    }
  }

  if (credentials) authenticate(call, *credentials);
  if (!call.client.authenticated) {
    fail(
        "NOAUTH HELLO must be called with the client already authenticated, otherwise the HELLO <proto> AUTH "
        "<user> <pass> option can be used to authenticate the client and select the RESP protocol version at "
        "the same time");
  }
  if (name) call.client.name = *name;
  call.reply.set_protocol(static_cast<int>(protocol));
  introduce_server(call);
}

void ping(Call& call) {
  if (call.args.left() > 1) call.fail_arity();
  if (call.client.is_subscriber && call.reply.protocol() == 2) {
    call.reply.array(2);
    call.reply.bulk("pong");
    call.reply.bulk(call.args.done() ? "" : call.args.text());
  } else if (call.args.done()) {
    call.reply.raw("+PONG\r\n");
  } else {
    call.reply.bulk(call.args.text());
  }
}

void echo(Call& call) { call.reply.bulk(call.args.text()); }

void select_database(Call& call) {
  const auto index = static_cast<int>(call.args.integer(INT32_MIN, INT32_MAX));
  if (index != 0) refuse_in_cluster(call);
  Store& store = call.engine.store();
  if (index < 0 || index >= store.database_count()) fail(errors::bad_database);
  call.client.db = &store.database(index);
  call.reply.ok();
}

void quit(Call& call) {
  call.reply.ok();
  call.client.close_after_reply();
}

void reset_connection(Call& call) {
  Client& client = call.client;
  if (client.is_replica || client.kind != Client::Kind::connection) {
    fail("ERR can only reset normal client connections");
  }
  call.engine.reset_client(client);
  call.engine.feature<Access>().log_out(client);
  client.db = &call.engine.store().database(0);
  client.name.clear();
  client.replies = Client::Replies::on;
  client.no_evict = client.no_touch = false;
  call.reply.set_protocol(2);
  call.reply.simple("RESET");
}

}  // namespace

void add_connection_commands(CommandTable& table) {
  using namespace flag;
  constexpr Flags handshake = noscript | anytime | fast | no_auth | allow_busy;
  // clang-format off
  table.add(connection_group, {
    {.name = "ping", .run = ping, .arity = -1,
     .flags = fast | reports_health | while_subscribed | replayable | changes_nothing_itself,
     .syntax = "[message]", .summary = "Answer PONG, or with the message.", .since = "1.0.0"},
    {.name = "echo", .run = echo, .arity = 2, .flags = anytime | fast | changes_nothing_itself,
     .syntax = "message", .summary = "Answer with the message.", .since = "1.0.0"},
    {.name = "select", .run = select_database, .arity = 2, .flags = anytime | fast | selects_database | replayable,
     .databases = Databases::arguments,
     .syntax = "index", .summary = "Switch this connection to another database.", .since = "1.0.0",
     .revisions = {{{.change = {"9.0.0", Valkey::only}, .added = allow_busy}}}},
    {.name = "auth", .run = auth, .arity = -2, .flags = handshake,
     .syntax = "[username] password", .summary = "Log in as a user, or enter a sandbox.", .since = "1.0.0",
     .find_secrets = find_auth_secrets, .find_login = find_auth_login},
    {.name = "hello", .run = hello, .arity = -1, .flags = handshake,
     .syntax = "[protover [AUTH username password] [SETNAME clientname]]",
     .summary = "Choose the protocol, log in, and learn about the server.", .since = "6.0.0",
     .find_secrets = find_hello_secrets, .find_login = find_hello_login},
    {.name = "quit", .run = quit, .arity = -1, .flags = handshake | never_queued | while_subscribed,
     .summary = "Close the connection once its replies are sent.", .since = "1.0.0"},
    {.name = "reset", .run = reset_connection, .arity = 1, .flags = handshake | never_queued | while_subscribed,
     .summary = "Make the connection as it was when new.", .since = "6.2.0"},
  });
  // clang-format on
}

}  // namespace trawl
