#include "features/scripting/invocation.h"

#include "features/scripting/scripting.h"

namespace trawl {

Arguments read_script_keys(ArgumentReader& args, std::string_view not_a_number) {
  const int64_t count = args.integer(not_a_number);
  if (count < 0) fail("ERR Number of keys can't be negative");
  if (static_cast<size_t>(count) > args.left()) {
    fail("ERR Number of keys can't be greater than number of args");
  }
  return args.texts(count);
}

void kill_running(Call& call, ScriptKind kind) {
  ScriptRun* run = call.engine.feature<Scripting>().running();
  if (run == nullptr) fail("NOTBUSY No scripts in execution right now.");
  run->kill(kind);
  call.reply.ok();
}

}  // namespace trawl
