#include "features/controls/sandbox_login.h"

#include "features/acl/access.h"

namespace trawl {
namespace {

/// `user~sandbox` or `user~~sandbox`. A user's name may hold a tilde too, and the longest such name wins.
std::optional<SandboxLogin> split_login(Users& users, std::string_view name) {
  std::optional<SandboxLogin> login;
  for (size_t tilde = name.find('~'); tilde != std::string_view::npos; tilde = name.find('~', tilde + 1)) {
    if (users.find(name.substr(0, tilde)) != nullptr) login = {name.substr(0, tilde), name.substr(tilde + 1)};
  }
  if (login && login->sandbox->starts_with('~')) {
    login->is_control = true;
    login->sandbox->remove_prefix(1);
    if (login->sandbox->empty()) login->sandbox.reset();
  }
  return login;
}

}  // namespace

std::optional<SandboxLogin> as_sandbox_login(const Client& client, const Credentials& credentials) {
  Engine& engine = *client.engine;
  Users& users = users_of(engine);
  if (users.find(credentials.name) != nullptr || engine.commands().find("trawl")->is_renamed ||
      !client.is_allowed(engine.host().main_engine().settings().test_controls)) {
    return std::nullopt;
  }
  if (credentials.name != "sandbox" && credentials.name != "control") {
    return split_login(users, credentials.name);
  }
  if (!users.is_unguarded()) return std::nullopt;
  return SandboxLogin{std::nullopt, credentials.password, credentials.name == "control"};
}

std::optional<SandboxLogin> as_sandbox_login(const Client& client, const Command* command,
                                             Arguments request) {
  const size_t index =
      command != nullptr && command->find_login != nullptr ? command->find_login(request) : 0;
  if (index == 0) return std::nullopt;
  return as_sandbox_login(client, {request[index], request[index + 1]});
}

void authenticate(Call& call, const Credentials& credentials) {
  Client& client = call.client;
  auto& access = call.engine.feature<Access>();
  const auto login = as_sandbox_login(client, credentials);
  if (!login) {
    access.become(client, access.verify(call, credentials.name, credentials.password));
    client.is_control = false;
    return;
  }
  User* user = login->user ? &access.verify(call, *login->user, credentials.password) : nullptr;
  if (user != nullptr) {
    access.require(call, *user, {{"TRAWL", "SANDBOX", "ENTER", login->sandbox.value_or("")}});
  }
  if (call.origin != Origin::client) fail("ERR A sandbox can't be entered inside a transaction");
  if (login->sandbox) check_may_move(client, login->sandbox);
  Engine& target = login->sandbox ? call.engine.host().sandbox(*login->sandbox) : call.engine;
  if (user != nullptr) access.become(client, *user);
  client.is_control = login->is_control;
  client.move_to(target);
}

void check_may_move(const Client& client, std::optional<std::string_view> sandbox) {
  if (client.is_confined() && sandbox != std::string_view(*client.engine->sandbox_name())) {
    fail("ERR a connection to a sandbox's own port stays in that sandbox");
  }
}

bool is_from_test(const Client& client, const Command* command, Arguments request) {
  if (client.is_control || (command != nullptr && command->has(flag::test_control))) return true;
  const auto login = as_sandbox_login(client, command, request);
  return login && login->is_control;
}

}  // namespace trawl
