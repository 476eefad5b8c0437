#include "features/scripting/scripting.h"

#include <algorithm>

#include "engine/info.h"
#include "features/scripting/script_run.h"

namespace trawl {

Scripting::Scripting(Engine& engine)
    : Feature(engine), client_(engine, Client::Kind::script), replay_client_(engine, Client::Kind::replay) {}

ScriptCache& Scripting::cache() {
  if (!cache_) {
    cache_ = std::make_unique<ScriptCache>(engine().store().heap(), evictions_, engine().dialect());
  }
  if (engine().is_sandbox()) {
    used_ms_ = engine().clock().system_ms();
    if (!cache_->has_interpreter()) engine().wake_within(patience_ms_);
  }
  return *cache_;
}

Delay Scripting::maintain() {
  if (!engine().is_sandbox() || !cache_ || !cache_->has_interpreter()) return std::nullopt;
  const int64_t idle_ms = engine().clock().system_ms() - used_ms_;
  if (idle_ms < patience_ms_) return patience_ms_ - idle_ms;
  // An interpreter is ten times the size of a sandbox. One that is needed again and again is kept for longer
  // and longer, so that little time goes into starting it.
  constexpr int64_t most_patience_ms = 20'000;
  cache_->release_interpreter();
  patience_ms_ = std::min(4 * patience_ms_, most_patience_ms);
  return std::nullopt;
}

void Scripting::set_running(ScriptRun* run) {
  running_ = run;
  listen(Hook::admit, run != nullptr);
}

Verdict Scripting::admit(Call& call) {
  running_->admit(call);
  return Verdict::proceed;
}

void Scripting::settings_changed(const Settings& previous) {
  if (cache_ && previous.emulate != engine().settings().emulate) cache_->follow(engine().dialect());
}

void Scripting::describe(Info& info) {
  const size_t interpreter_bytes = cache_ ? cache_->interpreter_memory() : 0;
  const size_t script_bytes = cache_ ? cache_->memory() : 0;
  info.set_bytes("memory", "used_memory_lua", interpreter_bytes);
  info.set("memory", "used_memory_vm_eval", interpreter_bytes);
  info.add_bytes("memory", "used_memory_vm_total", interpreter_bytes);
  info.set("memory", "used_memory_scripts_eval", script_bytes);
  info.add_bytes("memory", "used_memory_scripts", script_bytes);
  info.set("memory", "number_of_cached_scripts", cache_ ? cache_->size() : 0);
  info.set("stats", "evicted_scripts", evictions_);
}

}  // namespace trawl
