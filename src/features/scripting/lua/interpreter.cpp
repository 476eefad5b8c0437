#include "features/scripting/lua/interpreter.h"

#include <fmt/core.h>

#include <algorithm>
#include <new>
#include <utility>

#include "base/error.h"
#include "features/scripting/formats/long_brackets.h"
#include "features/scripting/lua/interning.h"
#include "features/scripting/lua/libraries.h"
#include "features/scripting/lua/read_only.h"
#include "features/scripting/lua/stack.h"

namespace trawl::lua {
namespace {

/// What every run needs, in the registry's first slots.
enum FixedSlot { work_slot = 1, error_handler_slot, globals_slot, read_only_globals_slot };

constexpr int instructions_between_polls = 10'000;

/// Ends a run. Unlike a Lua error it calls no xpcall handler, which would run with the hook switched off.
struct StopRun {};

/// The heap aligns a block by its size, and Lua's objects need eight bytes.
constexpr size_t aligned_size(size_t size) { return (size + 7) & ~size_t{7}; }

std::string innermost_place(lua_State* thread) {
  lua_Debug frame;
  for (int level = 0; lua_getstack(thread, level, &frame); ++level) {
    lua_getinfo(thread, "Sl", &frame);
    if (frame.currentline > 0) return fmt::format("{}:{}", frame.source, frame.currentline);
  }
  return {};
}

/// Describes the error value on top of the stack.
Failure read_error_value(lua_State* state) {
  if (lua_istable(state, -1)) return read_error_table(state).value_or(Failure{.text = "ERR unknown error"});
  if (lua_isstring(state, -1)) return {.text = fmt::format("ERR {}", before_nul(text_at(state, -1)))};
  if (lua_isboolean(state, -1)) return {.text = lua_toboolean(state, -1) ? "ERR true" : "ERR false"};
  return {.text = fmt::format("ERR {}", luaL_typename(state, -1))};
}

}  // namespace

std::optional<Failure> read_error_table(lua_State* state) {
  const auto text = lua_istable(state, -1) ? text_field(state, -1, "err") : std::nullopt;
  if (!text) return std::nullopt;
  Failure failure{.text = std::string(before_nul(*text))};
  if (push_field(state, -1, counted_error_field, LUA_TBOOLEAN)) {
    failure.counted = lua_toboolean(state, -1);
    lua_pop(state, 1);
  }
  return failure;
}

Reference::Reference(lua_State* state)
    : main_thread_(Interpreter::of(state).main_thread()), slot_(luaL_ref(state, LUA_REGISTRYINDEX)) {}

Reference::Reference(Reference&& other) noexcept
    : main_thread_(other.main_thread_), slot_(std::exchange(other.slot_, LUA_NOREF)) {}

Reference& Reference::operator=(Reference&& other) noexcept {
  std::swap(main_thread_, other.main_thread_);
  std::swap(slot_, other.slot_);
  return *this;
}

Reference::~Reference() { luaL_unref(main_thread_, LUA_REGISTRYINDEX, slot_); }

void Reference::push(lua_State* state) const { lua_rawgeti(state, LUA_REGISTRYINDEX, slot_); }

Interpreter::Interpreter(FunctionRef<void(lua_State*)> add_globals, size_t memory_limit)
    : memory_limit_(memory_limit), state_(lua_newstate(reallocate, this)) {
  if (!state_) throw std::bad_alloc();
  const auto set_up_state = [&](lua_State*) { set_up(add_globals); };
  const FunctionRef<void(lua_State*)> work = set_up_state;
  work_ = &work;
  if (lua_cpcall(main_thread(), do_work, nullptr) != 0 || escaped_) throw std::bad_alloc();
  work_ = nullptr;
  if (!has_known_layout(main_thread())) fail("ERR this server was built with a Lua that it can not run");
}

Interpreter::~Interpreter() = default;

void Interpreter::CloseState::operator()(lua_State* state) const { lua_close(state); }

void Interpreter::set_up(FunctionRef<void(lua_State*)> add_globals) {
  lua_State* state = main_thread();
  // luaL_unref() heads its free list at index 0. With the index in place, it never allocates.
  lua_pushinteger(state, 0);
  lua_rawseti(state, LUA_REGISTRYINDEX, 0);
  lua_pushcfunction(state, do_work);
  lua_rawseti(state, LUA_REGISTRYINDEX, work_slot);
  lua_pushcfunction(state, native<record_place>);
  lua_rawseti(state, LUA_REGISTRYINDEX, error_handler_slot);
  lua_pushvalue(state, LUA_GLOBALSINDEX);
  lua_rawseti(state, LUA_REGISTRYINDEX, globals_slot);
  lua_pushvalue(state, LUA_GLOBALSINDEX);
  make_read_only(state);
  lua_rawseti(state, LUA_REGISTRYINDEX, read_only_globals_slot);

  push_globals();
  open_libraries(state);
  add_globals(state);
  forbid_missing_fields(state);
  lua_rawgeti(state, LUA_REGISTRYINDEX, read_only_globals_slot);
  lua_pushvalue(state, -1);
  lua_replace(state, LUA_GLOBALSINDEX);
  lua_setfield(state, -2, "_G");
  watch(state, instructions_between_polls);
}

Interpreter& Interpreter::of(lua_State* state) {
  void* self = nullptr;
  lua_getallocf(state, &self);
  return *static_cast<Interpreter*>(self);
}

void* Interpreter::reallocate(void* self, void* block, size_t size, size_t new_size) noexcept {
  auto& interpreter = *static_cast<Interpreter*>(self);
  if (new_size == 0) {
    if (block) Heap::release(block, aligned_size(size));
    return nullptr;
  }
  try {
    // The limit binds scripts alone. Taking their results and clearing up after them must not fail.
    if (interpreter.run_ && new_size > size) interpreter.require_memory(new_size - size);
    return block ? Heap::resize(block, aligned_size(size), aligned_size(new_size))
                 : interpreter.heap_.allocate(aligned_size(new_size));
  } catch (const std::bad_alloc&) {
    interpreter.ran_out_ = true;
    return nullptr;
  }
}

void Interpreter::require_memory(size_t size) {
  if (size <= memory_limit_ - std::min(memory(), memory_limit_)) return;
  ran_out_ = true;
  throw std::bad_alloc();
}

void Interpreter::enter(FunctionRef<void(lua_State*)> work) {
  lua_State* state = main_thread();
  work_ = &work;
  lua_rawgeti(state, LUA_REGISTRYINDEX, work_slot);
  const bool failed = lua_pcall(state, 0, 0, 0) != 0;
  work_ = nullptr;
  lua_settop(state, 0);
  collect_if_swollen();
  if (escaped_) std::rethrow_exception(std::exchange(escaped_, nullptr));
  // Scripts' own errors end in run(). Outside it, Lua can only run out of memory.
  if (failed) fail("ERR not enough memory");
}

int Interpreter::do_work(lua_State* state) {
  auto& self = of(state);
  try {
    (*self.work_)(state);
  } catch (const std::exception&) {
    self.escaped_ = std::current_exception();
  }
  return 0;
}

std::optional<Failure> Interpreter::run(int argument_count, Supervisor& supervisor,
                                        const Reference* other_globals) {
  lua_State* state = main_thread();
  const int handler = lua_gettop(state) - argument_count;
  lua_rawgeti(state, LUA_REGISTRYINDEX, error_handler_slot);
  lua_insert(state, handler);

  if (other_globals) {
    other_globals->push(state);
    show_as_globals();
  }
  Run current{.supervisor = &supervisor};
  run_ = &current;
  const int status = lua_pcall(state, argument_count, 1, handler);
  run_ = nullptr;
  if (other_globals) {
    push_globals();
    show_as_globals();
  }

  // setfenv(0) may have replaced them.
  lua_rawgeti(state, LUA_REGISTRYINDEX, read_only_globals_slot);
  lua_replace(state, LUA_GLOBALSINDEX);
  if (current.stopped) watch(state, instructions_between_polls);
  if (current.changed_settings) reset_library_settings(state);

  if (current.stopped) return std::move(current.failure);
  if (status == 0) return std::nullopt;
  Failure failure = read_error_value(state);
  failure.place = std::move(current.failure.place);
  return failure;
}

int Interpreter::record_place(lua_State* state) {
  auto& current = *of(state).run_;
  if (!current.stopped) current.failure.place = innermost_place(state);
  return 1;
}

void Interpreter::push_globals() { lua_rawgeti(main_thread(), LUA_REGISTRYINDEX, globals_slot); }

/// Pops the table.
void Interpreter::show_as_globals() {
  lua_State* state = main_thread();
  lua_rawgeti(state, LUA_REGISTRYINDEX, read_only_globals_slot);
  lua_insert(state, -2);
  redirect_proxy(state);
  lua_pop(state, 1);
}

void Interpreter::watch(lua_State* thread, int instructions) {
  const auto hook = [](lua_State* hooked, lua_Debug*) { of(hooked).poll(hooked); };
  lua_sethook(thread, hook, LUA_MASKCOUNT, instructions);
}

void Interpreter::poll(lua_State* thread) {
  if (!run_->stopped) {
    const auto reason = run_->supervisor->poll();
    if (!reason) return;
    run_->stopped = true;
    run_->failure = {.text = std::string(*reason), .place = innermost_place(thread)};
  }
  // A pcall may catch this, so throw again at every instruction until none is left.
  watch(thread, 1);
  watch(main_thread(), 1);
  throw StopRun();
}

void Interpreter::collect_if_swollen() {
  // Lua collects only while it allocates, so what a greedy script leaves would stay until the next one.
  constexpr size_t allowance = 8 << 20;
  if (!std::exchange(ran_out_, false) && memory() < 3 * memory_after_collection_ + allowance) return;

  const auto collect = [](lua_State* state) {
    // One cycle only halves the table of strings and the buffer for concatenation.
    for (size_t before = SIZE_MAX; of(state).memory() < before - before / 8;) {
      before = of(state).memory();
      lua_gc(state, LUA_GCCOLLECT, 0);
    }
    return 0;
  };
  if (lua_cpcall(main_thread(), collect, nullptr) != 0) lua_pop(main_thread(), 1);
  while (heap_.trim()) {
  }
  memory_after_collection_ = memory();
}

bool compile(lua_State* state, std::string_view source, const char* chunk_name) {
  // Lua doesn't verify bytecode well enough to keep it inside the sandbox.
  if (source.starts_with(LUA_SIGNATURE[0])) {
    push(state, "attempt to load a binary chunk");
    return false;
  }
  // Its lexer counts in ints.
  if (source.size() > Interpreter::default_memory_limit) {
    push(state, "chunk is too large");
    return false;
  }
  if (luaL_loadbuffer(state, source.data(), source.size(), chunk_name) == 0) return true;
  if (text_at(state, -1).find("nesting of [[...]] is deprecated") == std::string_view::npos) return false;
  lua_pop(state, 1);
  const std::string widened = widen_long_brackets(source);
  return luaL_loadbuffer(state, widened.data(), widened.size(), chunk_name) == 0;
}

}  // namespace trawl::lua
