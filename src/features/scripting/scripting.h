#pragma once

#include <memory>

#include "engine/call.h"
#include "features/scripting/script_cache.h"

namespace trawl {

class ScriptRun;

/// An engine's cached scripts, and what it needs to run a script or a function.
class Scripting final : public Feature {
 public:
  explicit Scripting(Engine& engine);

  /// Counts as a use of the interpreter.
  ScriptCache& cache();

  /// Null if no script has that SHA-1.
  const Script* find(std::string_view name) const { return cache_ ? cache_->find(name) : nullptr; }
  void flush() { cache_.reset(); }

  /// Null unless a script or function is running.
  ScriptRun* running() const { return running_; }

  Verdict admit(Call& call) override;
  void settings_changed(const Settings& previous) override;
  Delay maintain() override;
  void describe(Info& info) override;
  void reset_stats() override { evictions_ = 0; }
  void reset() override { flush(); }
  void restart() override { reset(); }

 private:
  friend ScriptRun;

  void set_running(ScriptRun* run);

  /// The commands of a script from a log are as far beyond refusal as the script.
  Client& client_for(const Client& caller) {
    return caller.kind == Client::Kind::replay ? replay_client_ : client_;
  }

  std::unique_ptr<ScriptCache> cache_;
  uint64_t evictions_ = 0;
  ScriptRun* running_ = nullptr;

  // A sandbox releases its interpreter when that has been idle for `patience_ms_`.
  int64_t used_ms_ = 0;
  int64_t patience_ms_ = 5;

  Client client_;
  Client replay_client_;
  std::vector<std::string_view> request_;
};

}  // namespace trawl
