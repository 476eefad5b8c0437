#include <fmt/core.h>

#include "base/glob.h"
#include "engine/node_map.h"
#include "features/controls/control_flags.h"
#include "features/controls/engine_copy.h"
#include "features/controls/sandbox_login.h"
#include "features/scripting/scripting.h"

namespace trawl {
namespace {

std::vector<std::string> sandbox_names(Host& host, const Glob& pattern) {
  std::vector<std::string> names;
  host.for_each_engine([&](Engine& engine) {
    if (engine.is_sandbox() && pattern.matches(*engine.sandbox_name())) {
      names.push_back(*engine.sandbox_name());
    }
  });
  return names;
}

/// Makes the sandbox if need be, but does not leave a new one behind if `use` fails.
void with_sandbox(Host& host, std::string_view name, FunctionRef<void(Engine&)> use) {
  const bool is_new = host.find_sandbox(name) == nullptr;
  Engine& sandbox = host.sandbox(name);
  try {
    use(sandbox);
  } catch (...) {
    if (is_new) host.drop_sandbox(name);
    throw;
  }
}

void sandbox_enter(Call& call) {
  expect_arguments(call, 1);
  const auto name = call.args.text();
  check_may_move(call.client, name);
  call.client.move_to(call.engine.host().sandbox(name));
  call.reply.ok();
}

void sandbox_leave(Call& call) {
  expect_arguments(call, 0);
  check_may_move(call.client, std::nullopt);
  call.client.move_to(call.engine.host().main_engine());
  call.reply.ok();
}

void sandbox_list(Call& call) {
  expect_arguments(call, 0);
  const std::vector<std::string> names = sandbox_names(call.engine.host(), Glob("*"));
  call.reply.array(names.size());
  for (const std::string& name : names) call.reply.bulk(name);
}

void sandbox_drop(Call& call) {
  Host& host = call.engine.host();
  const bool has_pattern = call.args.take("match", 1);
  expect_arguments(call, 1);
  if (!has_pattern) return call.reply.integer(host.drop_sandbox(call.args.text()));
  const std::vector<std::string> names = sandbox_names(host, Glob(call.args.text()));
  for (const std::string& name : names) host.drop_sandbox(name);
  call.reply.integer(names.size());
}

/// A cluster needs one for each node, or none.
void open_own_ports(Engine& sandbox, int port) {
  sandbox.own_port = sandbox.host().open_port(sandbox, port);
  try {
    if (sandbox.nodes != nullptr) sandbox.nodes->open_ports(port != 0);
  } catch (...) {
    sandbox.host().close_port(std::exchange(sandbox.own_port, 0));
    throw;
  }
}

void sandbox_listen(Call& call) {
  if (call.args.done() || call.args.left() > 2) call.fail_arity();
  const auto name = call.args.text();
  const int port = call.args.done() ? 0 : static_cast<int>(call.args.integer(0, UINT16_MAX));
  with_sandbox(call.engine.host(), name, [&](Engine& sandbox) {
    if (sandbox.own_port == 0) open_own_ports(sandbox, port);
    if (port != 0 && port != sandbox.own_port) {
      fail(fmt::format("ERR this sandbox already listens on port {}", sandbox.own_port));
    }
    call.reply.integer(sandbox.own_port);
  });
}

/// A script that has given way has done only part of its work.
void refuse_while_script_runs(const Engine& sandbox) {
  const auto* scripting = sandbox.find_feature<Scripting>();
  if (scripting != nullptr && scripting->running() != nullptr) {
    fail("BUSY a script is running in that sandbox");
  }
}

void sandbox_copy(Call& call) {
  expect_arguments(call, 2);
  Host& host = call.engine.host();
  const auto from = call.args.text();
  const auto to = call.args.text();
  if (host.find_sandbox(from) == nullptr) fail("ERR no such sandbox");
  if (from == to) fail("ERR a sandbox can't be copied to itself");
  Engine& source = host.sandbox(from);
  refuse_while_script_runs(source);
  with_sandbox(host, to, [&](Engine& target) {
    refuse_while_script_runs(target);
    copy_engine(source, target);
  });
  call.reply.ok();
}

void trawl_sandbox(Call& call) {
  constexpr std::array handlers{sandbox_enter, sandbox_leave,  sandbox_list,
                                sandbox_drop,  sandbox_listen, sandbox_copy};
  handlers[read_control_verb(call, {"enter", "leave", "list", "drop", "listen", "copy"})](call);
}

Rights sandbox_rights(Arguments request) {
  if (has_control_verb(request, "drop")) return {{"flushall", "function|flush", "client|kill"}};
  if (has_control_verb(request, "listen")) return {{"config|set"}};
  if (!has_control_verb(request, "copy")) return {};
  return {.commands = {"dump", "restore", "flushall", "function|dump", "function|restore", "config|set",
                       "pexpireat"},
          .writes_every_key = true,
          .reads_every_key = true};
}

}  // namespace

void add_sandbox_commands(CommandTable& table) {
  // clang-format off
  table.add(server_group, {
    {.name = "trawl|sandbox", .run = trawl_sandbox, .arity = -3, .flags = control_flags | flag::allow_busy,
     .syntax = "<ENTER name | LEAVE | LISTEN name [port] | COPY from to | DROP <name | MATCH pattern> | LIST>",
     .summary = "Work in a separate engine, made on first use.", .find_rights = sandbox_rights},
  });
  // clang-format on
}

}  // namespace trawl
