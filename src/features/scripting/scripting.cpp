#include "features/scripting/scripting.h"

#include "engine/info.h"
#include "features/scripting/script_run.h"

namespace trawl {

Scripting::Scripting(Engine& engine)
    : Feature(engine), client_(engine, Client::Kind::script), replay_client_(engine, Client::Kind::replay) {}

ScriptCache& Scripting::cache() {
  if (!cache_) {
    cache_ = std::make_unique<ScriptCache>(engine().store().heap(), evictions_, engine().dialect());
  }
  return *cache_;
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
  const size_t interpreter_bytes = cache_ ? cache_->interpreter().memory() : 0;
  const size_t script_bytes = cache_ ? cache_->memory() : 0;
  info.add_bytes("memory", "used_memory_lua", interpreter_bytes);
  info.set("memory", "used_memory_vm_eval", interpreter_bytes);
  info.add_bytes("memory", "used_memory_vm_total", interpreter_bytes);
  info.set("memory", "used_memory_scripts_eval", script_bytes);
  info.add_bytes("memory", "used_memory_scripts", script_bytes);
  info.set("memory", "number_of_cached_scripts", cache_ ? cache_->size() : 0);
  info.set("stats", "evicted_scripts", evictions_);
}

}  // namespace trawl
