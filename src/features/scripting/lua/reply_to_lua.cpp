#include <charconv>
#include <cmath>

#include "base/numbers.h"
#include "features/scripting/lua/replies.h"
#include "features/scripting/lua/stack.h"

namespace trawl::lua {
namespace {

std::string_view take_resp_bytes(std::string_view& resp, size_t size) {
  const auto bytes = resp.substr(0, size);
  resp.remove_prefix(size + 2);
  return bytes;
}

int64_t resp_number(std::string_view digits) {
  int64_t number = 0;
  std::from_chars(digits.data(), digits.data() + digits.size(), number);
  return number;
}

void push_resp_array(lua_State* state, std::string_view& resp, int count) {
  lua_createtable(state, count, 0);
  for (int i = 1; i <= count; ++i) {
    push_reply(state, resp);
    lua_rawseti(state, -2, i);
  }
}

/// A set's members are keys whose value is true.
void push_resp_table(lua_State* state, std::string_view& resp, int count, bool is_map) {
  lua_createtable(state, 0, count);
  for (int i = 0; i < count; ++i) {
    push_reply(state, resp);
    is_map ? push_reply(state, resp) : lua_pushboolean(state, true);
    lua_rawset(state, -3);
  }
  wrap_in_table(state, is_map ? "map" : "set");
}

void push_resp_verbatim(lua_State* state, std::string_view bytes) {
  lua_createtable(state, 0, 2);
  set_text(state, "string", bytes.substr(4));
  set_text(state, "format", bytes.substr(0, 3));
  wrap_in_table(state, "verbatim_string");
}

}  // namespace

void push_reply(lua_State* state, std::string_view& resp) {
  luaL_checkstack(state, 4, "reply is nested too deeply");
  const char type = resp.front();
  const auto line = take_resp_bytes(resp, resp.find('\r')).substr(1);
  const auto count = [&] { return static_cast<int>(resp_number(line)); };
  const auto push_line_as = [&](const char* field) {
    push(state, line);
    wrap_in_table(state, field);
  };
  if ((type == '$' || type == '*') && line.front() == '-') return lua_pushboolean(state, false);

  switch (type) {
    case '$': return push(state, take_resp_bytes(resp, resp_number(line)));
    case ':': return lua_pushnumber(state, static_cast<double>(resp_number(line)));
    case '#': return lua_pushboolean(state, line == "t");
    case '+': return push_line_as("ok");
    case '(': return push_line_as("big_number");
    case '-':
      push_line_as("err");
      lua_pushboolean(state, true);
      return lua_setfield(state, -2, counted_error_field);
    case ',': lua_pushnumber(state, parse_double(line).value_or(NAN)); return wrap_in_table(state, "double");
    case '=': return push_resp_verbatim(state, take_resp_bytes(resp, resp_number(line)));
    case '*':
    case '>': return push_resp_array(state, resp, count());
    case '%':
    case '~': return push_resp_table(state, resp, count(), type == '%');
    case '|':  // Scripts don't see attributes.
      push_resp_table(state, resp, count(), true);
      lua_pop(state, 1);
      return push_reply(state, resp);
    default: return lua_pushnil(state);
  }
}

}  // namespace trawl::lua
