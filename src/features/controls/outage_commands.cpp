// TRAWL OUTAGE and TRAWL RESTART, the failures of a whole engine.

#include "base/random.h"
#include "features/controls/control_flags.h"
#include "features/controls/outages.h"
#include "features/scripting/functions.h"

namespace trawl {
namespace {

void trawl_outage(Call& call) {
  enum Verb { begin, end };
  auto& outages = call.engine.feature<Outages>();
  if (read_control_verb(call, {"begin", "end"}) == end) {
    expect_arguments(call, 0);
    outages.end();
    return call.reply.ok();
  }
  const auto kind = static_cast<Outages::Kind>(call.args.one_of(
      {"refuse", "hang", "loading", "readonly"}, "ERR the outage must be REFUSE, HANG, LOADING or READONLY"));
  std::optional<int64_t> duration_ms;
  if (call.args.take("for", 1)) duration_ms = call.args.integer(1, longest_failure_ms);
  call.args.end();
  outages.begin(kind, duration_ms, call.client);
  call.reply.ok();
}

/// An outage keeps other clients' commands from running, and may close them.
Rights outage_rights(Arguments request) {
  if (!has_control_verb(request, "begin") || request.size() < 4) return {};
  if (equals_ignoring_case(request[3], "refuse")) return {{"client|kill", "client|pause"}};
  return {{"client|pause"}};
}

void trawl_restart(Call& call) {
  Engine& engine = call.engine;
  const bool keeps_data = call.args.take("keep-data");
  call.args.end();
  for (Client* client : engine.clients()) {
    if (client->is_control || client->kind != Client::Kind::connection) continue;
    client->running ? client->close_after_reply() : client->close();
  }
  if (!keeps_data) {
    engine.flush(nullptr, Freeing::soon);
    if (auto* functions = engine.find_feature<Functions>()) functions->clear();
    call.replay_as({"FLUSHALL"});
    call.replay_as({"FUNCTION", "FLUSH"});
  }
  engine.for_each_feature([](Feature& feature) { feature.restart(); });
  engine.reset_stats();
  engine.run_id = entropy_hex(engine.run_id.size());
  engine.started_ms = engine.clock().system_ms();
  call.reply.ok();
}

Flags restart_flags(const Call& call) {
  return call.args.done() ? control_flags | flag::write : control_flags;
}

Rights restart_rights(Arguments request) {
  Rights rights{{"client|kill", "script|flush", "config|resetstat", "slowlog|reset", "latency|reset",
                 "acl|log", "client|unpause"}};
  if (request.size() == 2) rights.commands.insert(rights.commands.end(), {"flushall", "function|flush"});
  return rights;
}

}  // namespace

void add_outage_commands(CommandTable& table) {
  // clang-format off
  table.add(server_group, {
    {.name = "trawl|outage", .run = trawl_outage, .arity = -3, .flags = control_flags,
     .syntax = "<BEGIN <REFUSE | HANG | LOADING | READONLY> [FOR milliseconds] | END>",
     .summary = "Seem down to every connection but a control one.", .find_rights = outage_rights},
    {.name = "trawl|restart", .run = trawl_restart, .arity = -2, .flags = control_flags, .syntax = "[KEEP-DATA]",
     .summary = "Close connections, and forget what a restart would lose.", .find_flags = restart_flags,
     .find_rights = restart_rights},
  });
  // clang-format on
}

}  // namespace trawl
