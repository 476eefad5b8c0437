#include <algorithm>
#include <string>

#include "base/error.h"
#include "base/text.h"
#include "features/scripting/formats/byte_order.h"
#include "features/scripting/lua/replies.h"
#include "features/scripting/lua/stack.h"

namespace trawl::lua {
namespace {

/// It bypasses metatables, so no script code runs once the script has returned.
class ResultWriter {
 public:
  ResultWriter(lua_State* state, Reply& reply, int script_protocol)
      : state_(state),
        reply_(reply),
        script_protocol_(script_protocol),
        room_(Interpreter::of(state).memory_limit()) {}

  /// Pops the value.
  void write(int depth) {
    spend(cost_of_a_value);
    switch (lua_type(state_, -1)) {
      case LUA_TSTRING: reply_.bulk(charged(text_at(state_, -1))); break;
      case LUA_TNUMBER: reply_.integer(truncate_to_integer(lua_tonumber(state_, -1))); break;
      case LUA_TBOOLEAN: write_boolean(lua_toboolean(state_, -1)); break;
      case LUA_TTABLE: write_table(depth + 1); break;
      default: reply_.null();
    }
    lua_pop(state_, 1);
  }

 private:
  static constexpr int deepest = 1000;
  static constexpr size_t cost_of_a_value = 32;

  /// A few tables that share their parts can stand for a reply of any size.
  void spend(size_t size) {
    if (size > room_) fail("ERR script reply is too large");
    room_ -= size;
  }

  std::string_view charged(std::string_view text) {
    spend(text.size());
    return text;
  }

  void write_boolean(bool value) {
    if (script_protocol_ == 3) return reply_.boolean(value);
    value ? reply_.integer(1) : reply_.null();
  }

  void write_table(int depth) {
    if (depth > deepest || !lua_checkstack(state_, 6)) fail("ERR reached lua stack limit");
    const int table = lua_gettop(state_);
    if (!write_tagged_scalar(table) && !write_tagged_collection(table, depth)) write_array(table, depth);
    lua_settop(state_, table);
  }

  bool write_tagged_scalar(int table) {
    if (const auto error = text_field(state_, table, "err")) {
      reply_.error(before_nul(charged(*error)));
    } else if (const auto status = text_field(state_, table, "ok")) {
      reply_.simple(before_nul(charged(*status)));
    } else if (push_field(state_, table, "double", LUA_TNUMBER)) {
      reply_.real(lua_tonumber(state_, -1));
    } else if (const auto number = text_field(state_, table, "big_number")) {
      reply_.big_number(on_one_line(charged(*number)));
    } else {
      return push_field(state_, table, "verbatim_string", LUA_TTABLE) && write_verbatim();
    }
    return true;
  }

  bool write_verbatim() {
    const auto format = text_field(state_, -1, "format");
    const auto text = text_field(state_, -1, "string");
    if (!format || !text) return false;
    reply_.verbatim(charged(*text), before_nul(format->substr(0, 3)));
    return true;
  }

  bool write_tagged_collection(int table, int depth) {
    const bool is_map = push_field(state_, table, "map", LUA_TTABLE);
    if (!is_map && !push_field(state_, table, "set", LUA_TTABLE)) return false;

    size_t count = 0;
    for (lua_pushnil(state_); lua_next(state_, -2); lua_pop(state_, 1)) ++count;
    is_map ? reply_.map(count) : reply_.set(count);
    for (lua_pushnil(state_); lua_next(state_, -2);) {
      lua_pushvalue(state_, -2);
      write(depth);
      is_map ? write(depth) : lua_pop(state_, 1);
    }
    return true;
  }

  /// The array ends at its first nil.
  void write_array(int table, int depth) {
    int count = 0;
    for (; lua_rawgeti(state_, table, count + 1), !lua_isnil(state_, -1); lua_pop(state_, 1)) ++count;
    reply_.array(count);
    for (int i = 1; i <= count; ++i) {
      lua_rawgeti(state_, table, i);
      write(depth);
    }
  }

  lua_State* state_;
  Reply& reply_;
  int script_protocol_;
  size_t room_;
};

}  // namespace

std::optional<Failure> write_result(lua_State* state, Reply& reply, int script_protocol) {
  if (auto error = read_error_table(state)) return error;
  const Reply::Mark start = reply.mark();
  try {
    ResultWriter(state, reply, script_protocol).write(0);
    return std::nullopt;
  } catch (const CommandError& error) {
    reply.rewind(start);
    return Failure{.text = std::string(error.text())};
  }
}

}  // namespace trawl::lua
