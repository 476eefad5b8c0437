#pragma once

struct lua_State;

namespace trawl::lua {

/// Fills the table of globals, which is on top of the stack, with all that a script may use but `redis`.
void open_libraries(lua_State* state);

/// Shows what the interpreter's dialect has of the libraries, and hides the rest. The globals are on top.
void fit_libraries_to_dialect(lua_State* state);

/// Undoes what a script did to the settings of cjson and the collector.
void reset_library_settings(lua_State* state);

/// Each pushes a library's table.
void push_cjson(lua_State* state);
void push_cmsgpack(lua_State* state);
void push_struct(lua_State* state);

void reset_cjson_settings(lua_State* state);
void fit_cjson_to_dialect(lua_State* state);

/// Replaces random() and randomseed() in the table on top of the stack. Lua's share one state in a process.
void set_random_functions(lua_State* state);

/// Replaces find(), match(), gmatch() and gsub() in the table on top of the stack.
void set_search_functions(lua_State* state);

/// A guard for a function that changes a setting.
int run_setter(lua_State* state);

}  // namespace trawl::lua
