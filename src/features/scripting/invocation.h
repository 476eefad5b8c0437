#pragma once

#include "engine/call.h"
#include "features/scripting/script_run.h"

/// What the commands for scripts and those for functions share.
namespace trawl {

constexpr Flags script_runner = flag::noscript | flag::stale | flag::skip_monitor | flag::no_mandatory_keys |
                                flag::runs_script | flag::changes_nothing_itself;

/// Reads `numkeys [key ...]`.
Arguments read_script_keys(ArgumentReader& args, std::string_view not_a_number = errors::not_integer);

void kill_running(Call& call, ScriptKind kind);

}  // namespace trawl
