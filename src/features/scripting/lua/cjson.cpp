// lua-cjson keeps its text in buffers from malloc, counts their bytes in an int, and ends the process when
// one can't grow. So each job is sized before lua-cjson is given it.

#include <algorithm>
#include <array>

#include "features/scripting/lua/interpreter.h"
#include "features/scripting/lua/json_arrays.h"
#include "features/scripting/lua/libraries.h"
#include "features/scripting/lua/stack.h"

extern "C" {
#include <lua-cjson.h>
}

namespace trawl::lua {
namespace {

/// In the registry: the unguarded functions of the `cjson` that all scripts share.
constexpr const char* shared_cjson_key = "cjson";
constexpr const char* guarded_cjson_key = "guarded cjson";

/// In an instance's unguarded table: whether decode() marks arrays.
constexpr const char* marks_arrays_key = "marks arrays";

/// Where encode() keeps the empty marked arrays that it has met, as a table's keys. It is nil until then.
constexpr int empty_arrays_index = 2;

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
    if (count == 0 && is_marked_array(state_)) keep_empty_array();
    if (last_index > count && fills_gaps(count, last_index)) {
      add(static_cast<size_t>(std::min<double>(last_index, INT32_MAX)) * sizeof "null");
    }
  }

  void keep_empty_array() {
    add(64);
    if (lua_isnil(state_, empty_arrays_index)) {
      lua_newtable(state_);
      lua_replace(state_, empty_arrays_index);
    }
    lua_pushvalue(state_, -1);
    lua_pushboolean(state_, true);
    lua_rawset(state_, empty_arrays_index);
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
    lua_pushnil(state);
    lua_pushvalue(state, 1);
    sizer.add_value(0);
    // The buffer is kept for the next call. Resetting the settings frees it.
    constexpr size_t largest_kept = 1 << 20;
    if (sizer.size() > largest_kept) Interpreter::of(state).record_changed_settings();
    if (!lua_isnil(state, empty_arrays_index)) {
      encode_with_empty_arrays(state, lua_upvalueindex(2), 1, empty_arrays_index);
      return 1;
    }
    lua_settop(state, 1);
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
  run_guarded(state);
  lua_getfield(state, lua_upvalueindex(3), marks_arrays_key);
  const bool marks_arrays = lua_toboolean(state, -1);
  lua_pop(state, 1);
  if (!marks_arrays || !lua_istable(state, -1)) return 1;
  Interpreter::of(state).require_memory(2 * (json.size() + value_count * bytes_for_a_value));
  decode_marking_arrays(state, lua_upvalueindex(2), 1);
  return 1;
}

/// Its upvalue is lua-cjson's own table.
int set_array_marking(lua_State* state) {
  luaL_argcheck(state, lua_gettop(state) <= 1, 2, "found too many arguments");
  if (!lua_isnoneornil(state, 1)) {
    constexpr std::array<const char*, 3> words{"off", "on", nullptr};
    lua_pushboolean(state, lua_isboolean(state, 1) ? lua_toboolean(state, 1)
                                                   : luaL_checkoption(state, 1, nullptr, words.data()));
    lua_setfield(state, lua_upvalueindex(1), marks_arrays_key);
    Interpreter::of(state).record_changed_settings();
  }
  lua_getfield(state, lua_upvalueindex(1), marks_arrays_key);
  lua_pushboolean(state, lua_toboolean(state, -1));
  return 1;
}

/// lua-cjson's own table and the guarded one are on top of the stack.
void offer_array_marking(lua_State* state) {
  if (Interpreter::of(state).dialect.has(marked_json_arrays)) {
    lua_pushvalue(state, -2);
    lua_pushcclosure(state, set_array_marking, 1);
  } else {
    lua_pushnil(state);
  }
  lua_setfield(state, -2, "decode_array_with_array_mt");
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
  guard_functions(state, {{"decode_invalid_numbers", run_setter},
                          {"decode_max_depth", run_setter},
                          {"encode_invalid_numbers", run_setter},
                          {"encode_keep_buffer", run_setter},
                          {"encode_max_depth", run_setter},
                          {"encode_number_precision", run_setter},
                          {"encode_sparse_array", run_setter}});

  // Guards like the others, with the stock table as a third upvalue.
  for (const auto& [name, guard] :
       {luaL_Reg{"encode", native<encode_sized_json>}, {"decode", native<decode_sized_json>}}) {
    lua_getfield(state, stock, name);
    lua_getupvalue(state, -1, 1);
    lua_insert(state, -2);
    lua_pushvalue(state, stock);
    lua_pushcclosure(state, guard, 3);
    lua_setfield(state, -2, name);
  }
  offer_array_marking(state);
}

}  // namespace

void push_cjson(lua_State* state) {
  push_cjson_instance(state);
  lua_pushvalue(state, -1);
  lua_setfield(state, LUA_REGISTRYINDEX, guarded_cjson_key);
  lua_insert(state, -2);
  lua_setfield(state, LUA_REGISTRYINDEX, shared_cjson_key);
}

void fit_cjson_to_dialect(lua_State* state) {
  lua_getfield(state, LUA_REGISTRYINDEX, shared_cjson_key);
  lua_getfield(state, LUA_REGISTRYINDEX, guarded_cjson_key);
  offer_array_marking(state);
  lua_pop(state, 2);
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
  lua_pushnil(state);
  lua_setfield(state, -2, marks_arrays_key);
  lua_pop(state, 1);
}

}  // namespace trawl::lua
