// The functions of the string library that take a pattern, on a matcher that can be interrupted.

#include <algorithm>
#include <cstring>

#include "features/scripting/formats/lua_pattern.h"
#include "features/scripting/lua/interpreter.h"
#include "features/scripting/lua/libraries.h"
#include "features/scripting/lua/stack.h"

namespace trawl::lua {
namespace {

struct MatchTicker {
  lua_State* state;

  void operator()() const { Interpreter::of(state).tick(state); }
};

bool take_anchor(std::string_view& pattern) {
  const bool anchored = pattern.starts_with('^');
  if (anchored) pattern.remove_prefix(1);
  return anchored;
}

void push_offset(lua_State* state, size_t offset) {
  lua_pushinteger(state, static_cast<lua_Integer>(offset));
}

void push_capture(lua_State* state, const LuaPattern& matcher, size_t index) {
  const auto capture = matcher.capture(index);
  if (capture.kind == LuaPattern::Capture::Kind::position) return push_offset(state, capture.start + 1);
  push(state, matcher.text_of(capture));
}

/// With `least` 1, a pattern without captures gives the whole match.
int push_captures(lua_State* state, const LuaPattern& matcher, size_t least) {
  const auto count = static_cast<int>(std::max(matcher.capture_count(), least));
  luaL_checkstack(state, count, "too many captures");
  for (int index = 0; index < count; ++index) push_capture(state, matcher, index);
  return count;
}

/// Pushes the positions of the first and last bytes.
int push_span(lua_State* state, size_t start, size_t end) {
  push_offset(state, start + 1);
  push_offset(state, end);
  return 2;
}

int search_string(lua_State* state, bool gives_span) {
  const auto subject = check_text(state, 1);
  auto pattern = check_text(state, 2);
  const lua_Integer from = luaL_optinteger(state, 3, 1);
  const lua_Integer size = std::ssize(subject);
  size_t start = std::clamp<lua_Integer>(from < 0 ? from + size : from - 1, 0, size);

  if (gives_span && (lua_toboolean(state, 4) || std::strpbrk(pattern.data(), "^$*+?.([%-") == nullptr)) {
    if (const void* found =
            memmem(subject.data() + start, subject.size() - start, pattern.data(), pattern.size())) {
      start = static_cast<const char*>(found) - subject.data();
      return push_span(state, start, start + pattern.size());
    }
  } else {
    const size_t last_start = take_anchor(pattern) ? start : subject.size();
    const MatchTicker ticker{state};
    for (LuaPattern matcher(pattern, subject, ticker); start <= last_start; ++start) {
      const size_t end = matcher.match_at(start);
      if (end == LuaPattern::no_match) continue;
      if (!gives_span) return push_captures(state, matcher, 1);
      const int count = push_span(state, start, end);
      return count + push_captures(state, matcher, 0);
    }
  }
  lua_pushnil(state);
  return 1;
}

int string_find(lua_State* state) { return search_string(state, true); }

int string_match(lua_State* state) { return search_string(state, false); }

/// Its upvalues are the subject, the pattern, and where to go on.
int next_string_match(lua_State* state) {
  const auto subject = text_at(state, lua_upvalueindex(1));
  const MatchTicker ticker{state};
  LuaPattern matcher(text_at(state, lua_upvalueindex(2)), subject, ticker);
  for (size_t start = lua_tointeger(state, lua_upvalueindex(3)); start <= subject.size(); ++start) {
    const size_t end = matcher.match_at(start);
    if (end == LuaPattern::no_match) continue;
    push_offset(state, std::max(end, start + 1));
    lua_replace(state, lua_upvalueindex(3));
    return push_captures(state, matcher, 1);
  }
  return 0;
}

int string_gmatch(lua_State* state) {
  check_text(state, 1);
  check_text(state, 2);
  lua_settop(state, 2);
  push_offset(state, 0);
  lua_pushcclosure(state, native<next_string_match>, 3);
  return 1;
}

constexpr int replacement_argument = 3;

void add_text(luaL_Buffer& out, std::string_view text) {
  if (!text.empty()) luaL_addlstring(&out, text.data(), text.size());
}

void add_expanded_template(lua_State* state, luaL_Buffer& out, const LuaPattern& matcher) {
  auto rest = text_at(state, replacement_argument);
  for (size_t escape = 0; (escape = rest.find('%')) != std::string_view::npos;) {
    Interpreter::of(state).tick(state);
    add_text(out, rest.substr(0, escape));
    const char name = escape + 1 < rest.size() ? rest[escape + 1] : '\0';
    if (name == '0') {
      add_text(out, matcher.whole_match());
    } else if (name >= '1' && name <= '9') {
      push_capture(state, matcher, name - '1');
      luaL_addvalue(&out);
    } else {
      luaL_addchar(&out, name);
    }
    rest.remove_prefix(std::min(escape + 2, rest.size()));
  }
  add_text(out, rest);
}

void add_replacement(lua_State* state, luaL_Buffer& out, const LuaPattern& matcher) {
  if (lua_isstring(state, replacement_argument)) return add_expanded_template(state, out, matcher);
  if (lua_istable(state, replacement_argument)) {
    push_capture(state, matcher, 0);
    lua_gettable(state, replacement_argument);
  } else {
    lua_pushvalue(state, replacement_argument);
    lua_call(state, push_captures(state, matcher, 1), 1);
  }

  if (!lua_toboolean(state, -1)) {
    lua_pop(state, 1);
    return add_text(out, matcher.whole_match());
  }
  if (!lua_isstring(state, -1)) {
    luaL_error(state, "invalid replacement value (a %s)", luaL_typename(state, -1));
  }
  luaL_addvalue(&out);
}

int string_gsub(lua_State* state) {
  const auto subject = check_text(state, 1);
  auto pattern = check_text(state, 2);
  const lua_Integer most = luaL_optinteger(state, 4, std::ssize(subject) + 1);
  luaL_argcheck(state,
                lua_isstring(state, replacement_argument) || lua_istable(state, replacement_argument) ||
                    lua_isfunction(state, replacement_argument),
                replacement_argument, "string/function/table expected");

  const size_t last_start = take_anchor(pattern) ? 0 : subject.size();
  const MatchTicker ticker{state};
  LuaPattern matcher(pattern, subject, ticker);
  const bool is_text = lua_isstring(state, replacement_argument) != 0;
  const std::string_view text = is_text ? text_at(state, replacement_argument) : "";
  const bool is_plain_text = is_text && text.find('%') == std::string_view::npos;
  luaL_Buffer out;
  luaL_buffinit(state, &out);
  lua_Integer count = 0;
  size_t copied = 0;
  for (size_t start = 0; start <= last_start && count < most; start = std::max(copied, start + 1)) {
    const size_t end = matcher.match_at(start);
    if (end == LuaPattern::no_match) continue;
    add_text(out, subject.substr(copied, start - copied));
    is_plain_text ? add_text(out, text) : add_replacement(state, out, matcher);
    copied = end;
    ++count;
  }
  add_text(out, subject.substr(copied));
  luaL_pushresult(&out);
  lua_pushinteger(state, count);
  return 2;
}

}  // namespace

void set_search_functions(lua_State* state) {
  set_functions(state, {{"find", native<string_find>},
                        {"match", native<string_match>},
                        {"gmatch", string_gmatch},
                        {"gfind", string_gmatch},
                        {"gsub", native<string_gsub>}});
}

}  // namespace trawl::lua
