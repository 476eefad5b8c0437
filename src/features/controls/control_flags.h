#pragma once

#include "engine/call.h"
#include "engine/command_table.h"

namespace trawl {

/// What every TRAWL subcommand has.
constexpr Flags control_flags =
    flag::admin | flag::noscript | flag::stale | flag::no_multi | flag::test_control;

/// For a delay, and for how long a fault or an outage lasts.
constexpr int64_t longest_failure_ms = int64_t{24} * 3600 * 1000;

/// Reads the word after the subcommand, and returns its index.
inline size_t read_control_verb(Call& call, std::initializer_list<std::string_view> verbs) {
  const std::string_view verb = call.args.peek();
  return call.args.one_of(
      verbs, "ERR unknown subcommand '" + std::string(verb.substr(0, 128)) + "'. Try TRAWL HELP.");
}

inline bool has_control_verb(Arguments request, std::string_view verb) {
  return equals_ignoring_case(request[2], verb);
}

/// Fails unless exactly this many arguments are left.
inline void expect_arguments(const Call& call, size_t count) {
  if (call.args.left() != count) call.fail_arity();
}

/// The parts of add_controls() that have files of their own.
void add_sandbox_commands(CommandTable& table);
void add_fault_commands(CommandTable& table);
void add_outage_commands(CommandTable& table);
void add_inspection_commands(CommandTable& table);

}  // namespace trawl
