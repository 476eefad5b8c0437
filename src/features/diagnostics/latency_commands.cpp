#include "features/diagnostics/latency_commands.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "engine/call.h"
#include "features/diagnostics/latency_monitor.h"

namespace trawl {
namespace {

using LatencySample = LatencyMonitor::Sample;

LatencyMonitor::Histories& latency_histories(const Call& call) {
  return call.engine.feature<LatencyMonitor>().histories();
}

void latency_latest(Call& call) {
  call.reply.array(latency_histories(call).size());
  for (const auto& [event, history] : latency_histories(call)) {
    call.reply.array(4);
    call.reply.bulk(event);
    call.reply.integer(history.samples.back().unix_seconds);
    call.reply.integer(history.samples.back().duration_ms);
    call.reply.integer(history.longest_ms);
  }
}

void latency_history(Call& call) {
  const auto found = latency_histories(call).find(call.args.text());
  if (found == latency_histories(call).end()) return call.reply.array(0);
  call.reply.array(found->second.samples.size());
  for (const LatencySample& sample : found->second.samples) {
    call.reply.array(2);
    call.reply.integer(sample.unix_seconds);
    call.reply.integer(sample.duration_ms);
  }
}

void latency_reset(Call& call) {
  const Arguments events = call.args.rest();
  call.reply.integer(std::erase_if(latency_histories(call), [&](const auto& history) {
    const auto is_named = [&](std::string_view event) { return equals_ignoring_case(event, history.first); };
    return events.empty() || std::any_of(events.begin(), events.end(), is_named);
  }));
}

void latency_graph(Call& call) {
  constexpr int64_t longest_bar = 50;
  const auto event = call.args.text();
  const auto found = latency_histories(call).find(event);
  if (found == latency_histories(call).end()) {
    fail(fmt::format("ERR No samples available for event '{}'", event));
  }

  const auto& [samples, longest_ms] = found->second;
  const auto [low, high] = std::minmax_element(samples.begin(), samples.end(),
                                               [](const LatencySample& left, const LatencySample& right) {
                                                 return left.duration_ms < right.duration_ms;
                                               });
  std::string text = fmt::format("{} - high {} ms, low {} ms (all time high {} ms)\n", event,
                                 high->duration_ms, low->duration_ms, longest_ms);
  for (const LatencySample& sample : samples) {
    text += fmt::format("{:>7} s ago {:>7} ms {}\n",
                        call.engine.clock().system_ms() / 1000 - sample.unix_seconds, sample.duration_ms,
                        std::string(sample.duration_ms * longest_bar / high->duration_ms, '#'));
  }
  call.reply.verbatim(text);
}

void latency_doctor(Call& call) {
  const int64_t threshold_ms = call.settings().latency_monitor_threshold;
  std::string text =
      threshold_ms == 0
          ? "Latency monitoring is off. CONFIG SET latency-monitor-threshold <ms> turns it on.\n"
          : fmt::format("Stalls of {} ms or more are recorded.\n", threshold_ms);
  for (const auto& [event, history] : latency_histories(call)) {
    int64_t total_ms = 0;
    for (const LatencySample& sample : history.samples) total_ms += sample.duration_ms;
    text += fmt::format("{}: {} latency spikes, of {} ms on average. The worst ever took {} ms.\n", event,
                        history.samples.size(), total_ms / std::ssize(history.samples), history.longest_ms);
  }
  if (latency_histories(call).empty()) text += "No stall has been recorded.\n";
  if (latency_histories(call).contains("command")) text += "SLOWLOG GET shows which commands were slow.\n";
  if (latency_histories(call).contains("fast-command")) {
    text += "A fast command is slow when the process waits for a CPU or for swapped-out memory.\n";
  }
  call.reply.verbatim(text);
}

/// Each power of two in microseconds, with the number of calls that took no longer.
void write_latency_histogram(Reply& reply, const CommandStats& stats) {
  const auto& counts = stats.histogram;
  reply.map(2);
  reply.field("calls", std::accumulate(counts.begin(), counts.end(), uint64_t{0}));
  reply.bulk("histogram_usec");
  reply.map(counts.size() - std::count(counts.begin(), counts.end(), 0));
  uint64_t calls = 0;
  for (size_t power = 0; power < counts.size(); ++power) {
    if (counts[power] == 0) continue;
    calls += counts[power];
    reply.integer(uint64_t{1} << power);
    reply.integer(calls);
  }
}

void latency_histogram(Call& call) {
  const CommandTable& table = call.engine.commands();
  std::vector<const Command*> timed;
  const auto add = [&](const Command& command) {
    const CommandStats* stats = call.engine.stats().find(command);
    if (stats == nullptr || stats->histogram == CommandStats{}.histogram) return;
    if (std::find(timed.begin(), timed.end(), &command) == timed.end()) timed.push_back(&command);
  };
  if (call.args.done()) std::for_each(table.all().begin(), table.all().end(), add);
  for (const std::string_view name : call.args.rest()) {
    const Command* command = table.find_called(name);
    if (command == nullptr) continue;
    add(*command);
    for (const Command* subcommand : command->subcommands) add(*subcommand);
  }

  call.reply.map(timed.size());
  for (const Command* command : timed) {
    call.reply.bulk(command->name);
    write_latency_histogram(call.reply, *call.engine.stats().find(*command));
  }
}

}  // namespace

void add_latency_commands(CommandTable& table) {
  using namespace flag;
  constexpr Flags admins = admin | noscript | anytime;
  // clang-format off
  table.add(server_group, {
    {.name = "latency", .summary = "Inspect stalls and the time that commands take.", .since = "2.8.13"},
    {.name = "latency|latest", .run = latency_latest, .arity = 2, .flags = admins,
     .summary = "Get each event's latest and longest stall.", .since = "2.8.13"},
    {.name = "latency|history", .run = latency_history, .arity = 3, .flags = admins,
     .syntax = "event", .summary = "Get an event's recent stalls.", .since = "2.8.13"},
    {.name = "latency|graph", .run = latency_graph, .arity = 3, .flags = admins,
     .syntax = "event", .summary = "Draw an event's recent stalls.", .since = "2.8.13"},
    {.name = "latency|doctor", .run = latency_doctor, .arity = 2, .flags = admins,
     .summary = "Sum up the stalls in words.", .since = "2.8.13"},
    {.name = "latency|reset", .run = latency_reset, .arity = -2, .flags = admins,
     .syntax = "[event [event ...]]", .summary = "Forget the stalls of some events, or of all.", .since = "2.8.13"},
    {.name = "latency|histogram", .run = latency_histogram, .arity = -2, .flags = admins,
     .syntax = "[command [command ...]]", .summary = "Get the distribution of commands' running times.",
     .since = "7.0.0"},
  });
  // clang-format on
}

}  // namespace trawl
