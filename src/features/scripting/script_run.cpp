#include "features/scripting/script_run.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>

#include "features/acl/user.h"
#include "features/scripting/lua/replies.h"
#include "features/scripting/lua/stack.h"
#include "features/scripting/scripting.h"

namespace trawl {
namespace {

constexpr Difference errors_name_no_product{"8.0.0", Valkey::only};
constexpr Difference errors_omit_script_name{"9.1.0", Valkey::only};
constexpr Difference acl_check_counts_arguments{"8.6.0"};
constexpr Difference reworded_refusals{"7.0.0"};

/// The error for a request that a script can't make at all.
std::string script_refusal(const Engine& engine, const Command* command, Arguments request) {
  const Dialect dialect = engine.dialect();
  const std::string_view noun = dialect.does(errors_name_no_product) ? "command" : "Redis command";
  if (command == nullptr) {
    const Command* container = engine.commands().find(request.first(1), dialect);
    const bool is_old = !dialect.has(reworded_refusals);
    if (container != nullptr && (is_old || dialect.does(errors_name_no_product))) {
      return unknown_command_error(engine, request);
    }
    return fmt::format("ERR Unknown {} called from {}", noun, is_old ? "Lua script" : "script");
  }
  if (!command->accepts(request.size())) {
    return fmt::format("ERR Wrong number of args calling {} from script", noun);
  }
  return fmt::format("ERR This {} command is not allowed from script", dialect.product());
}

}  // namespace

ScriptRun::ScriptRun(Call& call, const Invocation& invocation)
    : call_(call),
      invocation_(invocation),
      scripting_(call.engine.feature<Scripting>()),
      client_(scripting_.client_for(call.client)),
      started_us_(call.engine.clock().system_us()),
      turn_started_us_(started_us_),
      outer_effect_targets_(call.engine.effect_targets),
      // A script that declares its flags was judged as a whole when it was admitted.
      short_of_memory_(invocation.flags == script_flag::undeclared && call.engine.lacks_memory()) {
  if (call.command.has(flag::readonly) &&
      (invocation.flags & (script_flag::undeclared | script_flag::no_writes)) == 0) {
    fail("ERR Can not execute a script with write flag using *_ro command.");
  }
  if (call.settings().cluster_enabled) {
    if ((invocation.flags & script_flag::no_cluster) != 0) {
      fail("ERR Can not run script on cluster, 'no-cluster' flag is set.");
    }
    if (!invocation.keys.empty()) slot_.add(invocation.keys.front());
  }
  call.replay_nothing();
  client_.caller = &call.client;
  client_.db = call.client.db;
  client_.read_only = call.command.has(flag::readonly) || (invocation.flags & script_flag::no_writes) != 0;
  client_.reply.set_protocol(2);
  scripting_.set_running(this);
}

ScriptRun::~ScriptRun() {
  constexpr size_t most_kept_bytes = 16 * 1024;
  scripting_.set_running(nullptr);
  if (call_.engine.is_occupied()) call_.engine.set_occupied(false);
  call_.engine.effect_targets = outer_effect_targets_;
  client_.caller = nullptr;
  client_.reply.rewind(0);
  client_.reply.bytes().recycle(most_kept_bytes);
}

void ScriptRun::run(lua::Interpreter& interpreter) {
  std::optional<lua::Failure> failure;
  interpreter.enter([&](lua_State* state) {
    failure = call_code(interpreter);
    if (!failure) failure = lua::write_result(state, call_.reply, client_.reply.protocol());
  });
  if (failure) reply_failure(*failure);
}

std::optional<lua::Failure> ScriptRun::call_code(lua::Interpreter& interpreter) {
  lua_State* state = interpreter.main_thread();
  if (kind() == ScriptKind::function) {
    invocation_.code.push(state);
    lua::push_arguments(state, invocation_.keys);
    lua::push_arguments(state, invocation_.arguments);
    return interpreter.run(2, *this);
  }

  const size_t memory_before = interpreter.memory();
  interpreter.push_globals();
  const int globals = lua_gettop(state);
  lua::push_arguments(state, invocation_.keys);
  lua_setfield(state, globals, "KEYS");
  lua::push_arguments(state, invocation_.arguments);
  lua_setfield(state, globals, "ARGV");
  invocation_.code.push(state);
  // An earlier run may have called setfenv() on itself.
  lua_pushvalue(state, LUA_GLOBALSINDEX);
  lua_setfenv(state, -2);
  auto failure = interpreter.run(0, *this);
  // Large arguments must not stay until the next script.
  constexpr size_t most_left_behind = 64 * 1024;
  if (interpreter.memory() > memory_before + most_left_behind) {
    for (const char* global : {"KEYS", "ARGV"}) {
      lua_pushnil(state);
      lua_setfield(state, globals, global);
    }
  }
  return failure;
}

void ScriptRun::reply_failure(const lua::Failure& failure) {
  std::string text = failure.text;
  if (!failure.place.empty()) {
    const bool is_named = !call_.does(errors_omit_script_name);
    text += fmt::format(" script: {}on {}.", is_named ? fmt::format("{}, ", name()) : "", failure.place);
  }
  if (!failure.counted) return call_.reply_error(text);
  call_.reply.error(text);
  ++call_.engine.stats().of(call_.command).failed;
}

std::string_view ScriptRun::execute(Arguments request) {
  Engine& engine = call_.engine;
  const Command* command =
      engine.commands().find(request, client_.is_replaying() ? Dialect(Emulate::any) : engine.dialect());
  client_.reply.rewind(0);
  if (command == nullptr || !command->accepts(request.size()) || command->has(flag::noscript)) {
    engine.refuse(client_, command, script_refusal(engine, command, request));
  } else {
    engine.execute_nested(client_, command, request, Origin::script);
  }
  return client_.reply.view();
}

void ScriptRun::admit(const Call& call) {
  if (&call.client != &client_) {
    if ((call.flags() & flag::allow_busy) == 0) fail_busy();
    return;
  }
  if (client_.read_only && call.command.has(flag::write | flag::may_replicate)) {
    fail("ERR Write commands are not allowed from read-only scripts.");
  }
  // Once it has written, a refusal would leave its work half done.
  if (short_of_memory_ && !has_written_ && call.command.has(flag::denyoom)) {
    fail(errors::over_maxmemory);
  }
  if (call.settings().cluster_enabled) check_slots(call);
  has_written_ = has_written_ || call.command.has(flag::write);
}

void ScriptRun::check_slots(const Call& call) {
  if (!CommonSlot().add(call.command, call.args.all())) {
    fail(fmt::format("ERR Command '{}' in script attempted to access keys that don't hash to the same slot",
                     call.command.name));
  }
  const bool may_cross =
      (invocation_.flags & (script_flag::undeclared | script_flag::allow_cross_slot_keys)) != 0;
  if (!may_cross && !slot_.add(call.command, call.args.all())) {
    fail("ERR Script attempted to access keys that do not hash to the same slot");
  }
}

bool ScriptRun::permits(Arguments request) {
  const Command* command = call_.engine.commands().find(request, call_.engine.dialect());
  if (command == nullptr) {
    fail(fmt::format("ERR Invalid command passed to {}.acl_check_cmd()",
                     call_.does(lua::server_table) ? "server" : "redis"));
  }
  if (!command->accepts(request.size()) && call_.does(acl_check_counts_arguments)) {
    fail("ERR Wrong number of args for redis.acl_check_cmd()");
  }
  const User* user = user_of(call_.client);
  if (user == nullptr) return true;
  // Arguments may be left out. The check needs stand-ins for them, and what it says of those doesn't count.
  std::vector<std::string_view> whole(request.begin(), request.end());
  whole.resize(std::max<size_t>(request.size(), std::abs(command->arity)));
  const auto denial = user->check(*command, whole, call_.engine.commands(), selection_of(client_));
  return !denial || denial->index >= request.size();
}

void ScriptRun::set_propagation(bool to_file, bool to_replicas) {
  const int wanted = (to_file ? effect_target::log : 0) | (to_replicas ? effect_target::replicas : 0);
  call_.engine.effect_targets = static_cast<uint8_t>(outer_effect_targets_ & wanted);
}

std::vector<std::string_view>& ScriptRun::request_buffer() { return scripting_.request_; }

std::optional<std::string_view> ScriptRun::poll() {
  // Only signals and sandboxes need the loop while the main engine is occupied.
  constexpr int64_t first_turn_us = 500'000;
  constexpr int64_t first_turn_in_sandbox_us = 10'000;
  constexpr int64_t later_turn_us = 1000;
  Engine& engine = call_.engine;
  Host& host = engine.host();
  if (client_.kind == Client::Kind::replay) return std::nullopt;
  const int64_t now_us = system_time_us();
  const int64_t threshold_ms = call_.settings().busy_reply_threshold;
  const int64_t running_ms = (now_us - started_us_) / 1000;
  if (!busy_ && threshold_ms != 0 && running_ms >= threshold_ms) {
    busy_ = true;
    host.log(LogLevel::warning,
             fmt::format("Script {} is still running after {} ms. Other clients now get BUSY", name(),
                         running_ms));
  }
  const int64_t turn_us = busy_ || engine.is_occupied() ? later_turn_us
                          : engine.is_sandbox()         ? first_turn_in_sandbox_us
                                                        : first_turn_us;
  // The system's time may be set back.
  if (std::abs(now_us - turn_started_us_) >= turn_us) {
    engine.set_occupied(!busy_);
    host.serve_others(engine);
    turn_started_us_ = system_time_us();
  }
  if (host.is_stopping()) return "ERR Script stopped because the server is shutting down";
  if (engine.dropped) return "ERR Script stopped because its sandbox was dropped";
  if (!killed_) return std::nullopt;
  host.log(LogLevel::warning, fmt::format("Script {} was killed", name()));
  return "ERR Script killed by user with SCRIPT KILL...";
}

void ScriptRun::kill(ScriptKind kind) {
  if (has_written_) {
    fail(
        "UNKILLABLE Sorry the script already executed write commands against the dataset. You can either "
        "wait the script termination or kill the server in a hard way using the SHUTDOWN NOSAVE command.");
  }
  if (kind != invocation_.kind) fail_busy();
  killed_ = true;
}

void ScriptRun::fail_busy() const {
  fail(fmt::format("BUSY {} is busy running a script. You can only call {} KILL or SHUTDOWN NOSAVE.",
                   call_.engine.dialect().product(), kind() == ScriptKind::eval ? "SCRIPT" : "FUNCTION"));
}

Flags command_flags_for(const Command& command, ScriptFlags flags) {
  if (flags == script_flag::undeclared) return command.flags & ~Flags{flag::stale};
  Flags result = command.flags & ~(flag::stale | flag::may_replicate);
  if ((flags & script_flag::no_writes) == 0) result |= flag::write;
  if ((flags & (script_flag::no_writes | script_flag::allow_oom)) == 0) result |= flag::denyoom;
  if ((flags & script_flag::allow_stale) != 0) result |= flag::stale;
  return result;
}

}  // namespace trawl
