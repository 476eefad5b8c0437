// lua-cjson keeps its text in buffers from malloc, counts their bytes in an int, and ends the process when
// one can't grow. So each job is sized before lua-cjson is given it.

#include <algorithm>

#include "features/scripting/lua/interpreter.h"
#include "features/scripting/lua/libraries.h"
#include "features/scripting/lua/stack.h"

extern "C" {
#include <lua-cjson.h>
}

namespace trawl::lua {
namespace {

/// In the registry: the unguarded functions of the `cjson` that all scripts share.
constexpr const char* shared_cjson_key = "cjson";

/// Finds an upper bound for the buffer that a value's JSON needs.
class JsonSizer {
 public:
  /// `library` is the index of lua-cjson's own table.
  JsonSizer(lua_State* state, int library) : state_(state), library_(library) {}

  size_t size() const { return size_; }

  /// The value is on top of the stack.
  void add_value(int depth) {
    constexpr size_t longest_number = 24;
    constexpr size_t longest_escape = 6;
    const int type = lua_type(state_, -1);
    add(longest_number + (type == LUA_TSTRING ? longest_escape * lua_objlen(state_, -1) : 0));
    if (type == LUA_TTABLE) add_table(depth + 1);
  }

 private:
  void add(size_t size) {
    constexpr size_t largest = size_t{1} << 30;
    size_ += size;
    if (size_ > largest) luaL_error(state_, "Cannot serialise, result too large");
  }

  void add_table(int depth) {
    Interpreter::of(state_).tick(state_);
    constexpr int shallow = 8;  // Too few levels for a cycle to matter, and lua-cjson checks them anyway.
    if (!lua_checkstack(state_, 8) || (depth > shallow && depth > setting("encode_max_depth", 1))) {
      luaL_error(state_, "Cannot serialise, excessive nesting (%d)", depth);
    }

    double count = 0;
    double last_index = 0;
    for (lua_pushnil(state_); lua_next(state_, -2); ++count) {
      add_value(depth);
      lua_pop(state_, 1);
      if (lua_type(state_, -1) == LUA_TNUMBER) {
        last_index = std::max(last_index, lua_tonumber(state_, -1));
      } else if (!lua_istable(state_, -1)) {
        add_value(depth);
      }
    }
    if (last_index > count && fills_gaps(count, last_index)) {
      add(static_cast<size_t>(std::min<double>(last_index, INT32_MAX)) * sizeof "null");
    }
  }

  /// Whether such a sparse array is written with a null for each missing element.
  bool fills_gaps(double count, double last_index) {
    const double ratio = setting("encode_sparse_array", 2);
    return ratio == 0 || last_index <= count * ratio || last_index <= setting("encode_sparse_array", 3);
  }

  /// The last of the first `count` values that a setter gives when it is called without arguments.
  double setting(const char* setter, int count) {
    lua_getfield(state_, library_, setter);
    lua_call(state_, 0, count);
    const double value = lua_tonumber(state_, -1);
    lua_pop(state_, count);
    return value;
  }

  lua_State* state_;
  int library_;
  size_t size_ = 0;
};

int encode_sized_json(lua_State* state) {
  if (lua_gettop(state) == 1) {
    JsonSizer sizer(state, lua_upvalueindex(3));
    sizer.add_value(0);
    // The buffer is kept for the next call. Resetting the settings frees it.
    constexpr size_t largest_kept = 1 << 20;
    if (sizer.size() > largest_kept) Interpreter::of(state).record_changed_settings();
  }
  return run_guarded(state);
}

/// Running out of memory halfway would leak the parser's buffer.
int decode_sized_json(lua_State* state) {
  constexpr size_t bytes_for_a_value = 96;
  const auto json = lua_type(state, 1) == LUA_TSTRING ? text_at(state, 1) : std::string_view();
  const auto starts_value = [](char byte) { return byte == ',' || byte == '[' || byte == '{'; };
  const size_t value_count = std::count_if(json.begin(), json.end(), starts_value);
  Interpreter::of(state).require_memory(json.size() + value_count * bytes_for_a_value);
  return run_guarded(state);
}

/// Pushes lua-cjson's own table, and then a guarded copy.
void push_cjson_instance(lua_State* state);

int new_cjson_instance(lua_State* state) {
  push_cjson_instance(state);
  // Its buffer is not counted, and nothing would free it before the instance is collected.
  lua_getfield(state, -2, "encode_keep_buffer");
  lua_pushboolean(state, false);
  lua_call(state, 1, 0);
  return 1;
}

void push_cjson_instance(lua_State* state) {
  lua_pushcfunction(state, luaopen_cjson);
  lua_call(state, 0, 1);
  const int stock = lua_gettop(state);
  lua_newtable(state);
  for (lua_pushnil(state); lua_next(state, stock);) {
    lua_pushvalue(state, -2);
    lua_insert(state, -2);
    lua_rawset(state, stock + 1);
  }

  set_functions(state, {{"new", new_cjson_instance}});
  guard_functions(state, {{"decode", native<decode_sized_json>},
                          {"decode_invalid_numbers", run_setter},
                          {"decode_max_depth", run_setter},
                          {"encode_invalid_numbers", run_setter},
                          {"encode_keep_buffer", run_setter},
                          {"encode_max_depth", run_setter},
                          {"encode_number_precision", run_setter},
                          {"encode_sparse_array", run_setter}});

  // A guard like the others, with the stock table as a third upvalue.
  lua_getfield(state, stock, "encode");
  lua_getupvalue(state, -1, 1);
  lua_insert(state, -2);
  lua_pushvalue(state, stock);
  lua_pushcclosure(state, encode_sized_json, 3);
  lua_setfield(state, -2, "encode");
}

}  // namespace

void push_cjson(lua_State* state) {
  push_cjson_instance(state);
  lua_insert(state, -2);
  lua_setfield(state, LUA_REGISTRYINDEX, shared_cjson_key);
}

void reset_cjson_settings(lua_State* state) {
  lua_getfield(state, LUA_REGISTRYINDEX, shared_cjson_key);
  const auto set = [&](const char* setter, std::initializer_list<std::string_view> values) {
    lua_getfield(state, -1, setter);
    for (const auto value : values) push(state, value);
    lua_call(state, static_cast<int>(values.size()), 0);
  };
  set("decode_invalid_numbers", {"on"});
  set("decode_max_depth", {"1000"});
  set("encode_invalid_numbers", {"off"});
  set("encode_keep_buffer", {"off"});
  set("encode_keep_buffer", {"on"});
  set("encode_max_depth", {"1000"});
  set("encode_number_precision", {"14"});
  set("encode_sparse_array", {"off", "2", "10"});
  lua_pop(state, 1);
}

}  // namespace trawl::lua
