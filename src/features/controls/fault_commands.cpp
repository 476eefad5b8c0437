#include "features/controls/control_flags.h"
#include "features/controls/faults.h"

namespace trawl {
namespace {

Fault read_fault(Call& call) {
  ArgumentReader& args = call.args;
  Fault fault;
  fault.words.assign(args.all().begin() + static_cast<ptrdiff_t>(args.position()), args.all().end());
  fault.action = static_cast<Fault::Action>(
      args.one_of({"error", "delay", "hang", "drop", "drop-reply"},
                  "ERR the action must be ERROR, DELAY, HANG, DROP or DROP-REPLY"));
  if (fault.action == Fault::Action::error) {
    fault.error = args.text();
    if (fault.error.empty() || fault.error.find_first_of("\r\n") != std::string::npos) {
      fail("ERR the error must be one line that is not empty");
    }
  } else if (fault.action == Fault::Action::delay) {
    fault.delay_ms = args.integer(0, longest_failure_ms);
  }
  while (!args.done()) {
    if (fault.filter.take_option(call)) continue;
    if (args.take("for", 1)) {
      fault.end_us = call.engine.clock().system_us() + 1000 * args.integer(1, longest_failure_ms);
    } else if (args.take("skip", 1)) {
      fault.skip = args.count("ERR SKIP must be an integer, 0 or more");
    } else if (args.take("times", 1)) {
      fault.times = args.integer(1, INT64_MAX, "ERR TIMES must be an integer, 1 or more");
    } else if (args.take("chance", 1)) {
      fault.chance = args.real();
      if (fault.chance < 0 || fault.chance > 1) fail("ERR CHANCE must be from 0 to 1");
    } else {
      fail(errors::syntax);
    }
  }
  for (const Command* command : fault.filter.commands) {
    if (command->has(flag::test_control)) fail("ERR TRAWL commands are never faulted");
  }
  return fault;
}

void list_faults(const std::map<int64_t, const Fault*>& faults, Reply& reply) {
  reply.array(faults.size());
  for (const auto& [fault_id, fault] : faults) {
    reply.map(3);
    reply.field("id", fault_id);
    reply.bulk("rule");
    reply.array(fault->words.size());
    for (const std::string& word : fault->words) reply.bulk(word);
    reply.field("fired", fault->fired);
  }
}

void trawl_fault(Call& call) {
  enum Verb { add, del, list, clear };
  auto& faults = call.engine.feature<Faults>();
  const size_t verb = read_control_verb(call, {"add", "del", "list", "clear"});
  if (verb == add) return call.reply.integer(faults.add(read_fault(call)));
  const bool lists_all = verb == list && call.args.take("all");
  expect_arguments(call, verb == del ? 1 : 0);
  if (verb == del) return call.reply.integer(faults.remove(call.args.integer()));
  if (verb == list) return list_faults(faults.list(lists_all), call.reply);
  faults.clear();
  call.reply.ok();
}

/// A fault closes other clients, or keeps their commands from running.
Rights fault_rights(Arguments request) {
  if (!has_control_verb(request, "add") || request.size() < 4) return {};
  const bool closes =
      equals_ignoring_case(request[3], "drop") || equals_ignoring_case(request[3], "drop-reply");
  return {{closes ? "client|kill" : "client|pause"}};
}

}  // namespace

void add_fault_commands(CommandTable& table) {
  // clang-format off
  table.add(server_group, {
    {.name = "trawl|fault", .run = trawl_fault, .arity = -3, .flags = control_flags,
     .syntax = "<ADD <ERROR message | DELAY milliseconds | HANG | DROP | DROP-REPLY> [COMMAND name] "
               "[CATEGORY name] [KEY pattern] [CLIENT name] [SKIP count] [TIMES count] [CHANCE probability] "
               "[FOR milliseconds] | DEL id | LIST [ALL] | CLEAR>",
     .summary = "Make chosen commands fail, wait or lose their connection.", .find_rights = fault_rights},
  });
  // clang-format on
}

}  // namespace trawl
