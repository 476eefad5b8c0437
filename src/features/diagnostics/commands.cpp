#include <fmt/core.h>

#include "base/version.h"
#include "engine/call.h"
#include "engine/client_report.h"
#include "features/diagnostics/latency_commands.h"
#include "features/diagnostics/latency_monitor.h"
#include "features/diagnostics/monitors.h"
#include "features/diagnostics/slow_log.h"

namespace trawl {
namespace {

void monitor(Call& call) {
  if (!call.may_block()) fail("ERR MONITOR isn't allowed for DENY BLOCKING client");
  // Redis answers neither of these.
  if (Monitors::includes(call.client) || call.client.is_replica) return;
  call.engine.feature<Monitors>().add(call.client);
  call.reply.ok();
}

void slowlog_get(Call& call) {
  call.limit_arguments(1);
  const int64_t wanted =
      call.args.done() ? 10
                       : call.args.integer(-1, INT64_MAX, "ERR count should be greater than or equal to -1");
  const auto& entries = call.engine.feature<SlowLog>().entries();
  int64_t left = wanted == -1 ? std::ssize(entries) : std::min(wanted, std::ssize(entries));

  Reply& reply = call.reply;
  reply.array(left);
  for (auto entry = entries.begin(); left > 0; ++entry, --left) {
    reply.array(6);
    reply.integer(entry->id);
    reply.integer(entry->unix_seconds);
    reply.integer(entry->duration_us);
    reply.array(entry->arguments.size());
    for (const std::string& argument : entry->arguments) reply.bulk(argument);
    reply.bulk(entry->client_address);
    reply.bulk(entry->client_name);
  }
}

void slowlog_len(Call& call) { call.reply.integer(call.engine.feature<SlowLog>().entries().size()); }

void slowlog_reset(Call& call) {
  call.engine.feature<SlowLog>().reset();
  call.reply.ok();
}

/// A net with a catch, different each time.
void lolwut(Call& call) {
  constexpr int rows = 6;
  constexpr int meshes = 12;
  if (call.args.take("version", 1)) call.args.integer();
  std::string picture;
  for (int row = 0; row < rows; ++row) {
    picture.append(static_cast<size_t>(row) * 2, ' ');
    for (int mesh = row; mesh < meshes; ++mesh) picture += call.random().below(4) == 0 ? "\\><>" : "\\__/";
    picture += '\n';
  }
  call.reply.verbatim(
      fmt::format("{}\nTrawl {}, answering as Redis ver. {}\n", picture, trawl_version(), redis_version));
}

void module_list(Call& call) { call.reply.array(0); }

void refuse_module(Call& /*call*/) { fail("ERR Trawl does not support modules"); }

void report_monitor(const Client& client, ClientReport& report) {
  report.set_flag('O', Monitors::includes(client));
}

}  // namespace

void add_diagnostics(Catalog& catalog) {
  catalog.add_feature<Monitors>();
  catalog.add_feature<SlowLog>(Start::with_every_engine);
  catalog.add_feature<LatencyMonitor>(Start::with_every_engine);
  catalog.client_describers.push_back(report_monitor);
  CommandTable& table = catalog.commands;
  using namespace flag;
  constexpr Flags changes_modules = admin | noscript | no_async_loading;
  // clang-format off
  table.add(server_group, {
    {.name = "monitor", .run = monitor, .arity = 1, .flags = admin | noscript | anytime,
     .summary = "Watch every command as it runs.", .since = "1.0.0"},
    {.name = "slowlog", .summary = "Inspect the log of slow commands.", .since = "2.2.12"},
    {.name = "slowlog|get", .run = slowlog_get, .arity = -2, .flags = admin | anytime,
     .syntax = "[count]", .summary = "Get the latest slow commands: 10 by default, and all for -1.",
     .since = "2.2.12"},
    {.name = "slowlog|len", .run = slowlog_len, .arity = 2, .flags = admin | anytime,
     .summary = "Count the slow commands in the log.", .since = "2.2.12"},
    {.name = "slowlog|reset", .run = slowlog_reset, .arity = 2, .flags = admin | anytime,
     .summary = "Empty the log of slow commands.", .since = "2.2.12"},
    {.name = "lolwut", .run = lolwut, .arity = -1, .flags = readonly | fast,
     .syntax = "[VERSION version]", .summary = "Draw a picture, and give the server's version.", .since = "5.0.0"},
    {.name = "module", .summary = "Modules, which Trawl does not support.", .since = "4.0.0"},
    {.name = "module|list", .run = module_list, .arity = 2, .flags = admin | noscript,
     .summary = "List the loaded modules: there are none.", .since = "4.0.0"},
    {.name = "module|load", .run = refuse_module, .arity = -3, .flags = changes_modules,
     .syntax = "path [arg [arg ...]]", .summary = "Refused: Trawl loads no modules.", .since = "4.0.0"},
    {.name = "module|loadex", .run = refuse_module, .arity = -3, .flags = changes_modules,
     .syntax = "path [arg [arg ...]]", .summary = "Refused: Trawl loads no modules.", .since = "7.0.0"},
    {.name = "module|unload", .run = refuse_module, .arity = 3, .flags = changes_modules,
     .syntax = "name", .summary = "Refused: Trawl loads no modules.", .since = "4.0.0"},
  });
  // clang-format on
  add_latency_commands(table);
}

}  // namespace trawl
