#include "features/scripting/lua/interning.h"

#include <lua.hpp>

#include <algorithm>
#include <climits>
#include <cstdint>
#include <cstring>
#include <new>
#include <span>
#include <string_view>
#include <utility>

#include "base/hash.h"

static_assert(std::string_view(LUA_RELEASE) == "Lua 5.1.5", "The layouts below are those of one release");

// NOLINTBEGIN(readability-identifier-naming,bugprone-reserved-identifier): the names are Lua's.
struct Table;
void* luaM_realloc_(lua_State* state, void* block, size_t size, size_t new_size);
void* luaM_toobig(lua_State* state);
// NOLINTEND(readability-identifier-naming,bugprone-reserved-identifier)

namespace trawl::lua::layout {

/// Its bytes follow, and then a zero.
struct String {
  String* next;
  uint8_t type;
  uint8_t color;
  uint8_t keyword;
  uint32_t hash;
  size_t size;

  char* bytes() { return reinterpret_cast<char*>(this + 1); }
};

/// Its bytes follow.
struct alignas(double) Userdata {
  void* next;
  uint8_t type;
  uint8_t color;
  ::Table* metatable;
  ::Table* environment;
  size_t size;
};

struct Thread;

/// The start of what a state's threads share.
struct Shared {
  String** chains;
  uint32_t string_count;
  int chain_count;
  lua_Alloc allocate;
  void* allocator;
  uint8_t white;
  uint8_t collector_phase;
  int swept_chains;
  void* collector_lists[6];
  size_t scratch_buffer[3];
  size_t collector_sizes[4];
  int collector_settings[2];
  lua_CFunction panic;
  lua_Number registry;
  int registry_type;
  Thread* main_thread;
};

/// The start of a lua_State.
struct Thread {
  void* next;
  uint8_t type;
  uint8_t color;
  uint8_t status;
  void* frame[2];
  Shared* shared;
  void* stacks[6];
  int stack_sizes[2];
  uint16_t native_depths[2];
  uint8_t hook_mask;
  uint8_t allows_hook;
  int hook_interval;
  int until_hook;
  lua_Hook hook;
};

/// The collector has two whites, and swaps them between marking and sweeping.
constexpr uint8_t whites = 3;
constexpr uint8_t sweeping_strings = 2;

inline Thread& thread_of(lua_State* state) { return *reinterpret_cast<Thread*>(state); }

inline uint32_t hash_of(std::string_view text) {
  // The hash decides the order of a table's keys, so what may well be a key gets the hash that Redis gives
  // it.
  constexpr size_t longest_key = 128;
  if (text.size() > longest_key) return static_cast<uint32_t>(hash_bytes(text, 0));
  auto hash = static_cast<uint32_t>(text.size());
  for (size_t left = text.size(); left > 0; --left) {
    hash ^= hash * 32 + hash / 4 + static_cast<uint8_t>(text[left - 1]);
  }
  return hash;
}

/// One instruction can make a string of any size. It counts as many, so that a loop of them meets the hook.
inline void count_as_instructions(Thread& thread, size_t size) {
  constexpr size_t bytes_for_an_instruction = 64;
  if (size < bytes_for_an_instruction || thread.until_hook <= 1) return;
  thread.until_hook -=
      static_cast<int>(std::min(size / bytes_for_an_instruction, static_cast<size_t>(thread.until_hook - 1)));
}

inline String*& chain_for(const Shared& shared, uint32_t hash) {
  return shared.chains[hash & static_cast<uint32_t>(shared.chain_count - 1)];
}

inline void link(const Shared& shared, String* string) {
  string->next = std::exchange(chain_for(shared, string->hash), string);
}

/// Raises a Lua error if there is no room.
template <class Head>
void* allocate(lua_State* state, size_t tail) {
  if (tail > SIZE_MAX / 2) luaM_toobig(state);
  return luaM_realloc_(state, nullptr, 0, sizeof(Head) + tail);
}

}  // namespace trawl::lua::layout

// These are weak, so that a program which links Lua's archive ahead of this library still links.
// NOLINTBEGIN(readability-identifier-naming): the names are Lua's.

/// `chain_count` is a power of two.
[[gnu::weak]] void luaS_resize(lua_State* state, int chain_count) {
  using namespace trawl::lua::layout;
  Shared& shared = *thread_of(state).shared;
  // The sweep keeps its place by the number of a chain.
  if (shared.collector_phase == sweeping_strings) return;
  auto* chains = static_cast<String**>(luaM_realloc_(state, nullptr, 0, chain_count * sizeof(void*)));
  std::fill_n(chains, chain_count, nullptr);
  const std::span<String*> old(std::exchange(shared.chains, chains),
                               static_cast<size_t>(std::exchange(shared.chain_count, chain_count)));
  for (String* string : old) {
    while (string != nullptr) link(shared, std::exchange(string, string->next));
  }
  luaM_realloc_(state, old.data(), old.size_bytes(), 0);
}

[[gnu::weak]] void* luaS_newlstr(lua_State* state, const char* bytes, size_t size) {
  using namespace trawl::lua::layout;
  const std::string_view text(bytes, size);
  const uint32_t hash = hash_of(text);
  count_as_instructions(thread_of(state), size);
  Shared& shared = *thread_of(state).shared;
  for (String* known = chain_for(shared, hash); known != nullptr; known = known->next) {
    if (known->hash != hash || std::string_view(known->bytes(), known->size) != text) continue;
    // With the other white it is garbage that the sweep has yet to reach.
    if ((known->color & ~shared.white & whites) != 0) known->color ^= whites;
    return known;
  }

  auto* string = new (allocate<String>(state, size + 1)) String{
      .type = LUA_TSTRING, .color = static_cast<uint8_t>(shared.white & whites), .hash = hash, .size = size};
  *std::copy(text.begin(), text.end(), string->bytes()) = '\0';
  link(shared, string);
  if (std::cmp_greater(++shared.string_count, shared.chain_count) && shared.chain_count <= INT_MAX / 2) {
    luaS_resize(state, 2 * shared.chain_count);
  }
  return string;
}

[[gnu::weak]] void* luaS_newudata(lua_State* state, size_t size, Table* environment) {
  using namespace trawl::lua::layout;
  const Shared& shared = *thread_of(state).shared;
  auto* userdata =
      new (allocate<Userdata>(state, size)) Userdata{.type = LUA_TUSERDATA,
                                                     .color = static_cast<uint8_t>(shared.white & whites),
                                                     .environment = environment,
                                                     .size = size};
  // The collector looks for finalizers in what comes after the main thread.
  userdata->next = std::exchange(shared.main_thread->next, userdata);
  return userdata;
}

// NOLINTEND(readability-identifier-naming)

namespace trawl::lua {

bool has_known_layout(lua_State* main_thread) {
  const layout::Thread& thread = layout::thread_of(main_thread);
  void* allocator = nullptr;
  return thread.type == LUA_TTHREAD && thread.hook == lua_gethook(main_thread) &&
         thread.hook_interval == lua_gethookcount(main_thread) &&
         thread.shared->allocate == lua_getallocf(main_thread, &allocator) &&
         thread.shared->allocator == allocator && thread.shared->main_thread == &thread;
}

int longest_string_chain(lua_State* state) {
  const layout::Shared& shared = *layout::thread_of(state).shared;
  int longest = 0;
  for (const layout::String* string : std::span(shared.chains, shared.chain_count)) {
    int length = 0;
    for (; string != nullptr; string = string->next) ++length;
    longest = std::max(longest, length);
  }
  return longest;
}

}  // namespace trawl::lua
