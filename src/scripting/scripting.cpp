#include "scripting/scripting.h"

#include "engine/info.h"
#include "scripting/script_run.h"

namespace trawl {

Scripting::Scripting(Engine& engine)
    : Feature(engine), client_(engine, Client::Kind::script), replay_client_(engine, Client::Kind::replay) {}

ScriptCache& Scripting::cache() {
  if (!cache_) cache_ = std::make_unique<ScriptCache>(engine().store().heap(), evictions_);
  return *cache_;
}

void Scripting::set_running(ScriptRun* run) {
  running_ = run;
  engine().subscribe(id, Hook::admit, run != nullptr);
}

Verdict Scripting::admit(Call& call) {
  running_->admit(call);
  return Verdict::proceed;
}

void Scripting::describe(Info& info) {
  info.set("memory", "used_memory_vm_eval", cache_ ? cache_->interpreter().memory() : 0);
  info.set("memory", "used_memory_scripts_eval", cache_ ? cache_->memory() : 0);
  info.set("memory", "number_of_cached_scripts", cache_ ? cache_->size() : 0);
  info.set("stats", "evicted_scripts", evictions_);
}

}  // namespace trawl
