#pragma once

struct lua_State;

/// Lua keeps one copy of each string, and finds it by a hash of at most 32 of its bytes. Long strings that
/// differ elsewhere, such as a queue's jobs, then share a chain, and reading them takes quadratic time.
///
/// interning.cpp defines the three functions that make up that part of Lua's archive, so the linker takes
/// them in its place. They hash every byte.
namespace trawl::lua {

/// Whether Lua's private structures are laid out as those functions believe. The state must have a hook.
bool has_known_layout(lua_State* main_thread);

/// The most strings that a look-up may have to compare.
int longest_string_chain(lua_State* state);

}  // namespace trawl::lua
