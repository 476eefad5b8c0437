#include "features/scripting/script_cache.h"

#include <fmt/core.h>

#include <algorithm>

#include "base/error.h"
#include "base/text.h"
#include "features/scripting/lua/libraries.h"
#include "features/scripting/lua/redis_table.h"
#include "features/scripting/lua/stack.h"
#include "features/scripting/shebang.h"

namespace trawl {

namespace {

void fit_to_dialect(lua::Interpreter& interpreter, Dialect dialect) {
  interpreter.dialect = dialect;
  interpreter.enter([&](lua_State* state) {
    interpreter.push_globals();
    lua::fit_libraries_to_dialect(state);
    lua::push_eval_redis_table(state);
    lua::publish_redis_table(state);
    lua::set_functions(state, {{"__redis__err__handler", lua::locate_error}});
    dialect.has(lua::server_table) ? lua_pushcfunction(state, lua::locate_error) : lua_pushnil(state);
    lua_setfield(state, -2, "__server__err__handler");
  });
}

}  // namespace

ScriptCache::ScriptCache(Heap& heap, uint64_t& evictions, Dialect dialect)
    : dialect_(dialect), scripts_(heap), queue_(heap), evictions_(evictions) {}

void ScriptCache::follow(Dialect dialect) {
  dialect_ = dialect;
  if (interpreter_) fit_to_dialect(*interpreter_, dialect);
}

lua::Interpreter& ScriptCache::interpreter() {
  if (!interpreter_) {
    auto started = std::make_unique<lua::Interpreter>([](lua_State*) {});
    fit_to_dialect(*started, dialect_);
    interpreter_ = std::move(started);
  }
  return *interpreter_;
}

const lua::Reference& ScriptCache::function_of(const Script& script) {
  if (!script.function) script.function = compile(parse_script(script.source).code);
  return *script.function;
}

void ScriptCache::release_interpreter() {
  for (auto& [name, script] : scripts_) script.function.reset();
  interpreter_.reset();
}

const Script* ScriptCache::find(std::string_view name) const {
  Sha1Hex lower;
  if (name.size() != lower.size()) return nullptr;
  std::transform(name.begin(), name.end(), lower.begin(), to_lower);
  const auto found = scripts_.find(lower);
  return found == scripts_.end() ? nullptr : &found->second;
}

const Script& ScriptCache::add(std::string_view source, Tenure tenure) {
  const Sha1Hex name = sha1_hex(source);
  if (const auto found = scripts_.find(name); found != scripts_.end()) {
    Slot& known = found->second;
    if (tenure == Tenure::permanent && known.place_in_queue) {
      queue_.erase(*known.place_in_queue);
      known.place_in_queue.reset();
    }
    return known;
  }
  const ScriptSource parsed = parse_script(source);
  Script script{
      name, parsed.flags, compile(parsed.code), {source.data(), source.size(), scripts_.get_allocator()}};
  Slot& added = scripts_.emplace(name, Slot(std::move(script))).first->second;
  source_bytes_ += source.size();
  if (tenure == Tenure::evictable) enqueue(added);
  return added;
}

void ScriptCache::touch(const Script& script) {
  if (const auto& place = static_cast<const Slot&>(script).place_in_queue) {
    queue_.splice(queue_.end(), queue_, *place);
  }
}

lua::Reference ScriptCache::compile(std::string_view code) {
  std::optional<lua::Reference> function;
  interpreter().enter([&](lua_State* state) {
    if (!lua::compile(state, code, "@user_script")) {
      fail(fmt::format("ERR Error compiling script (new function): {}", lua::text_at(state, -1)));
    }
    function.emplace(state);
  });
  return std::move(*function);
}

void ScriptCache::enqueue(Slot& slot) {
  slot.place_in_queue = queue_.insert(queue_.end(), slot.name);
  if (queue_.size() <= most_evictable) return;
  source_bytes_ -= scripts_.at(queue_.front()).source.size();
  scripts_.erase(queue_.front());
  queue_.pop_front();
  ++evictions_;
}

}  // namespace trawl
