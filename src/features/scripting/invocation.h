#pragma once

#include "engine/call.h"
#include "scripting/script_run.h"

/// What the commands for scripts and those for functions share.
namespace trawl {

constexpr uint32_t runs_script = flag::noscript | flag::stale | flag::skip_monitor | flag::no_mandatory_keys;

/// Reads `numkeys [key ...]`.
Arguments read_script_keys(ArgumentReader& args, std::string_view not_a_number = errors::not_integer);

void kill_running(Call& call, ScriptKind kind);

}  // namespace trawl
