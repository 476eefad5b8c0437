#include <fmt/core.h>

#include "base/version.h"
#include "engine/call.h"
#include "engine/client_report.h"
#include "features/diagnostics/command_log.h"
#include "features/diagnostics/latency_commands.h"
#include "features/diagnostics/latency_monitor.h"
#include "features/diagnostics/monitors.h"

namespace trawl {
namespace {

void monitor(Call& call) {
  if (!call.may_block()) fail("ERR MONITOR isn't allowed for DENY BLOCKING client");
  // Redis answers neither of these.
  if (Monitors::includes(call.client) || call.client.is_replica) return;
  call.engine.feature<Monitors>().add(call.client);
  call.reply.ok();
}

/// A net with a catch, different each time.
void lolwut(Call& call) {
  constexpr int rows = 6;
  constexpr int meshes = 12;
  if (call.args.take("version", 1)) call.args.integer();
  const Dialect dialect = call.engine.dialect();
  std::string picture;
  for (int row = 0; row < rows; ++row) {
    picture.append(static_cast<size_t>(row) * 2, ' ');
    for (int mesh = row; mesh < meshes; ++mesh) picture += call.random().below(4) == 0 ? "\\><>" : "\\__/";
    picture += '\n';
  }
  call.reply.verbatim(fmt::format("{}\nTrawl {}, answering as {} ver. {}\n", picture, trawl_version(),
                                  dialect.product(), dialect.version().text()));
}

void report_monitor(const Client& client, ClientReport& report) {
  report.set_flag('O', Monitors::includes(client));
}

}  // namespace

void add_diagnostics(Catalog& catalog) {
  catalog.add_feature<Monitors>();
  catalog.add_feature<CommandLog>(Start::with_every_engine);
  catalog.add_feature<LatencyMonitor>(Start::with_every_engine);
  catalog.client_describers.push_back(report_monitor);
  CommandTable& table = catalog.commands;
  using namespace flag;
  // clang-format off
  table.add(server_group, {
    {.name = "monitor", .run = monitor, .arity = 1, .flags = admin | noscript | anytime,
     .summary = "Watch every command as it runs.", .since = "1.0.0"},
    {.name = "lolwut", .run = lolwut, .arity = -1, .flags = readonly | fast,
     .syntax = "[VERSION version]", .summary = "Draw a picture, and give the server's version.", .since = "5.0.0"},
  });
  // clang-format on
  add_command_log_commands(table);
  add_latency_commands(table);
}

}  // namespace trawl
