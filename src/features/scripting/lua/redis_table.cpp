#include "features/scripting/lua/redis_table.h"

#include <fmt/core.h>

#include <cmath>
#include <string>

#include "base/error.h"
#include "base/numbers.h"
#include "base/sha1.h"
#include "base/version.h"
#include "features/scripting/formats/byte_order.h"
#include "features/scripting/lua/read_only.h"
#include "features/scripting/lua/replies.h"
#include "features/scripting/lua/stack.h"

namespace trawl::lua {
namespace {

enum Propagation { to_nowhere, to_file, to_replicas, to_both };

constexpr Difference version_and_acl_check{"7.0.0"};

bool speaks_as_valkey(lua_State* state) { return Interpreter::of(state).dialect.does(server_table); }

Session& session_of(lua_State* state) { return dynamic_cast<Session&>(Interpreter::of(state).supervisor()); }

void push_error_table(lua_State* state, std::string_view text) {
  push(state, text);
  wrap_in_table(state, "err");
}

/// Lua's own conversion keeps only 14 digits.
NumberText argument_text(double number) {
  const bool whole = std::abs(number) <= 0x1p62 && number == std::trunc(number);
  return whole ? NumberText(static_cast<int64_t>(number)) : NumberText(number);
}

/// The views are of the strings on the stack.
Arguments read_request(lua_State* state, Session& session) {
  const int count = lua_gettop(state);
  if (count == 0) {
    fail(fmt::format("ERR Please specify at least one argument for this {}call",
                     speaks_as_valkey(state) ? "" : "redis lib "));
  }
  auto& request = session.request_buffer();
  request.clear();
  for (int index = 1; index <= count; ++index) {
    const int type = lua_type(state, index);
    if (type == LUA_TNUMBER) {
      push(state, argument_text(lua_tonumber(state, index)));
      lua_replace(state, index);
    } else if (type != LUA_TSTRING) {
      fail(fmt::format("ERR {} arguments must be strings or integers",
                       speaks_as_valkey(state) ? "Command" : "Lua redis lib command"));
    }
    request.push_back(text_at(state, index));
  }
  return request;
}

/// Pushes the reply, and returns whether it is an error.
bool push_command_reply(lua_State* state) {
  Interpreter::of(state).tick(state);
  Session& session = session_of(state);
  auto resp = session.execute(read_request(state, session));
  const bool failed = resp.starts_with('-');
  lua_settop(state, 0);
  if (resp.empty()) {
    lua_pushnil(state);
  } else {
    push_reply(state, resp);
  }
  return failed;
}

int redis_call(lua_State* state) { return push_command_reply(state) ? lua_error(state) : 1; }

int redis_pcall(lua_State* state) {
  try {
    push_command_reply(state);
  } catch (const CommandError& error) {
    lua_settop(state, 0);
    push_error_table(state, error.text());
  }
  return 1;
}

int redis_acl_check_cmd(lua_State* state) {
  Session& session = session_of(state);
  lua_pushboolean(state, session.permits(read_request(state, session)));
  return 1;
}

int redis_setresp(lua_State* state) {
  if (lua_gettop(state) != 1) fail(fmt::format("ERR {}.setresp() requires one argument.", api_name(state)));
  const int64_t protocol = truncate_to_integer(lua_tonumber(state, 1));
  if (protocol != 2 && protocol != 3) fail("ERR RESP version must be 2 or 3.");
  session_of(state).set_protocol(static_cast<int>(protocol));
  return 0;
}

int redis_set_repl(lua_State* state) {
  if (lua_gettop(state) != 1) fail(fmt::format("ERR {}.set_repl() requires one argument.", api_name(state)));
  const int64_t targets = truncate_to_integer(lua_tonumber(state, 1));
  if (targets < to_nowhere || targets > to_both) {
    fail("ERR Invalid replication flags. Use REPL_AOF, REPL_REPLICA, REPL_ALL or REPL_NONE.");
  }
  session_of(state).set_propagation((targets & to_file) != 0, (targets & to_replicas) != 0);
  return 0;
}

int redis_log(lua_State* state) {
  const int count = lua_gettop(state);
  if (count < 2) fail(fmt::format("ERR {}.log() requires two arguments or more.", api_name(state)));
  if (!lua_isnumber(state, 1)) fail("ERR First argument must be a number (log level).");
  const int64_t level = truncate_to_integer(lua_tonumber(state, 1));
  if (level < 0 || level > 3) fail("ERR Invalid log level.");

  auto& interpreter = Interpreter::of(state);
  std::string line;
  for (int index = 2; index <= count; ++index) {
    if (!lua_isstring(state, index)) continue;
    if (index > 2) line += ' ';
    line += text_at(state, index);
    interpreter.require_memory(line.size());
  }
  interpreter.supervisor().log(static_cast<LogLevel>(level), line);
  return 0;
}

int redis_sha1hex(lua_State* state) {
  if (lua_gettop(state) != 1) fail("ERR wrong number of arguments");
  push(state, as_text(sha1_hex(text_at(state, 1))));
  return 1;
}

/// If there is not just one string argument, pushes the error to return.
bool has_one_string(lua_State* state) {
  if (lua_gettop(state) == 1 && lua_type(state, 1) == LUA_TSTRING) return true;
  push_error_table(state, "ERR wrong number or type of arguments");
  return false;
}

int redis_status_reply(lua_State* state) {
  if (has_one_string(state)) wrap_in_table(state, "ok");
  return 1;
}

/// The first word is the error's code, unless it is the only one.
int redis_error_reply(lua_State* state) {
  if (!has_one_string(state)) return 1;
  auto message = before_nul(text_at(state, 1));
  if (message.starts_with('-')) message.remove_prefix(1);
  std::string_view code = "ERR";
  if (const size_t space = message.find(' '); space != std::string_view::npos) {
    code = message.substr(0, space);
    message.remove_prefix(space + 1);
  }
  message.remove_prefix(std::min(message.find_first_not_of("\r\n"), message.size()));
  message = message.substr(0, message.find_last_not_of("\r\n") + 1);
  push_error_table(state, fmt::format("{} {}", code, message));
  return 1;
}

template <bool answer>
int always_answer(lua_State* state) {
  lua_pushboolean(state, answer);
  return 1;
}

void set_numbers(lua_State* state, std::initializer_list<std::pair<const char*, int>> numbers) {
  for (const auto& [name, number] : numbers) {
    lua_pushinteger(state, number);
    lua_setfield(state, -2, name);
  }
}

}  // namespace

void push_basic_redis_table(lua_State* state) {
  lua_newtable(state);
  set_functions(state, {{"log", native<redis_log>}});
  set_numbers(state, {{"LOG_DEBUG", 0}, {"LOG_VERBOSE", 1}, {"LOG_NOTICE", 2}, {"LOG_WARNING", 3}});
  const Dialect dialect = Interpreter::of(state).dialect;
  if (dialect.has(version_and_acl_check)) {
    set_text(state, "REDIS_VERSION", dialect.version_as_redis().text());
    set_numbers(state, {{"REDIS_VERSION_NUM", dialect.version_as_redis().number()}});
  }
  if (dialect.does(server_table)) {
    set_text(state, "SERVER_NAME", "valkey");
    set_text(state, "VALKEY_VERSION", dialect.version().text());
    set_numbers(state, {{"VALKEY_VERSION_NUM", dialect.version().number()}});
  }
}

void publish_redis_table(lua_State* state) {
  make_read_only(state);
  Interpreter::of(state).dialect.has(server_table) ? lua_pushvalue(state, -1) : lua_pushnil(state);
  lua_setfield(state, -3, "server");
  lua_setfield(state, -2, "redis");
}

std::string_view api_name(lua_State* state) { return speaks_as_valkey(state) ? "server" : "redis"; }

void push_redis_table(lua_State* state) {
  push_basic_redis_table(state);
  set_functions(state, {{"call", native<redis_call>},
                        {"pcall", native<redis_pcall>},
                        {"setresp", native<redis_setresp>},
                        {"set_repl", native<redis_set_repl>},
                        {"sha1hex", native<redis_sha1hex>},
                        {"status_reply", redis_status_reply},
                        {"error_reply", native<redis_error_reply>}});
  if (Interpreter::of(state).dialect.has(version_and_acl_check)) {
    set_functions(state, {{"acl_check_cmd", native<redis_acl_check_cmd>}});
  }
  set_numbers(state, {{"REPL_NONE", to_nowhere},
                      {"REPL_AOF", to_file},
                      {"REPL_REPLICA", to_replicas},
                      {"REPL_SLAVE", to_replicas},
                      {"REPL_ALL", to_both}});
}

void push_eval_redis_table(lua_State* state) {
  push_redis_table(state);
  // Effects are always what is replicated, and no debugger is ever attached.
  set_functions(state, {{"replicate_commands", always_answer<true>},
                        {"breakpoint", always_answer<false>},
                        {"debug", [](lua_State*) { return 0; }}});
}

int locate_error(lua_State* state) {
  lua_settop(state, 1);
  if (!lua_istable(state, 1)) {
    lua_getglobal(state, "tostring");
    lua_insert(state, 1);
    lua_call(state, 1, 1);
    push(state, "ERR ");
    lua_insert(state, 1);
    lua_concat(state, 2);
    wrap_in_table(state, "err");
  }
  // An error that a native function raises belongs to its caller.
  lua_Debug frame;
  const auto find_frame = [&](int level) {
    return lua_getstack(state, level, &frame) && lua_getinfo(state, "Sl", &frame);
  };
  if (find_frame(1) && (std::string_view(frame.what) != "C" || find_frame(2))) {
    set_text(state, "source", frame.source);
    set_numbers(state, {{"line", frame.currentline}});
  }
  return 1;
}

void push_arguments(lua_State* state, Arguments arguments) {
  lua_createtable(state, static_cast<int>(arguments.size()), 0);
  int index = 0;
  for (const std::string_view argument : arguments) {
    push(state, argument);
    lua_rawseti(state, -2, ++index);
  }
}

}  // namespace trawl::lua
