#pragma once

#include <optional>
#include <string_view>

#include "engine/call.h"
#include "engine/slots.h"
#include "features/scripting/flags.h"
#include "features/scripting/lua/redis_table.h"

namespace trawl {

class Scripting;

enum class ScriptKind : uint8_t { eval, function };

/// What to run, and on what.
struct Invocation {
  ScriptKind kind;
  /// A script's SHA-1, or a function's name.
  std::string_view name;
  ScriptFlags flags;
  const lua::Reference& code;
  Arguments keys;
  Arguments arguments;
};

/// One run of a script or function, as part of the command that asked for it.
class ScriptRun final : public lua::Session {
 public:
  /// Fails the command if it is a read-only form and the script declares that it writes.
  ScriptRun(Call& call, const Invocation& invocation);
  ScriptRun(const ScriptRun&) = delete;
  ScriptRun& operator=(const ScriptRun&) = delete;
  ~ScriptRun();

  /// Runs it, and replies with its result or its error.
  void run(lua::Interpreter& interpreter);

  /// Refuses what this script may not do, and what other clients may not do while it runs.
  void admit(const Call& call);

  /// For SCRIPT KILL and FUNCTION KILL, each of which stops its own kind. Throws CommandError.
  void kill(ScriptKind kind);

  std::string_view name() const { return invocation_.name; }
  ScriptKind kind() const { return invocation_.kind; }
  bool has_written() const { return has_written_; }
  Arguments request() const { return call_.args.all(); }
  int64_t elapsed_ms() const { return (system_time_us() - started_us_) / 1000; }

  [[noreturn]] void fail_busy() const;

 private:
  std::optional<std::string_view> poll() override;
  uint64_t random_seed() override { return call_.random().next(); }
  void log(LogLevel level, std::string_view line) override { call_.engine.host().log(level, line); }
  std::string_view execute(Arguments request) override;
  bool permits(Arguments request) override;
  void set_protocol(int protocol) override { client_.reply.set_protocol(protocol); }
  void set_propagation(bool to_file, bool to_replicas) override;
  std::vector<std::string_view>& request_buffer() override;

  std::optional<lua::Failure> call_code(lua::Interpreter& interpreter);
  void check_slots(const Call& call);
  void reply_failure(const lua::Failure& failure);

  Call& call_;
  const Invocation& invocation_;
  Scripting& scripting_;
  Client& client_;
  const int64_t started_us_;
  int64_t turn_started_us_;
  const uint8_t outer_effect_targets_;
  const bool short_of_memory_;
  CommonSlot slot_;
  bool has_written_ = false;
  bool busy_ = false;
  bool killed_ = false;
};

/// The flags by which a command is admitted when it will run a script with these.
Flags command_flags_for(const Command& command, ScriptFlags flags);

}  // namespace trawl
