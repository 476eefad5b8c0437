#include "features/diagnostics/command_log.h"

#include <fmt/core.h>

#include <utility>

#include "engine/call.h"

namespace trawl {
namespace {

std::vector<std::string> abridged_arguments(const Call& call) {
  const auto most_arguments = static_cast<size_t>(call.settings().slowlog_entry_max_argc);
  const auto most_bytes = static_cast<size_t>(call.settings().slowlog_entry_max_string_len);
  const size_t count = call.args.all().size();
  const size_t kept = count <= most_arguments ? count : most_arguments - 1;

  const Secrets secrets = call.command.secrets(call.args.all());
  std::vector<std::string> arguments;
  for (size_t index = 0; index < kept; ++index) {
    const std::string_view whole = secrets.shown(call.args.all(), index);
    std::string& text = arguments.emplace_back(whole.substr(0, most_bytes));
    if (whole.size() > most_bytes) text += fmt::format("... ({} more bytes)", whole.size() - most_bytes);
  }
  if (kept < count) arguments.push_back(fmt::format("... ({} more arguments)", count - kept));
  return arguments;
}

}  // namespace

void CommandLog::slow(Call& call) {
  if (call.command.has(flag::skip_slowlog)) return;
  const Settings& settings = call.settings();
  if (settings.slowlog_log_slower_than >= 0 && call.duration_us() >= settings.slowlog_log_slower_than) {
    add(Kind::slow, call, call.duration_us(), settings.slowlog_max_len);
    CommandStats& stats = engine().stats().of(call.command);
    ++stats.slow_calls;
    stats.slow_us += call.duration_us();
    stats.slowest_us = std::max<uint64_t>(stats.slowest_us, call.duration_us());
  }

  // Nothing that a script asks or is told crosses the network.
  if (call.client.link == nullptr) return;
  const auto add_if_large = [&](Kind kind, size_t size, int64_t threshold, int64_t most_entries) {
    if (threshold >= 0 && std::cmp_greater(size, threshold)) {
      add(kind, call, static_cast<int64_t>(size), most_entries);
    }
  };
  add_if_large(Kind::large_request, call.client.request_size, settings.commandlog_request_larger_than,
               settings.commandlog_large_request_max_len);
  add_if_large(Kind::large_reply, call.reply_size(), settings.commandlog_reply_larger_than,
               settings.commandlog_large_reply_max_len);
}

void CommandLog::reset() {
  for (Log& log : logs_) log.entries.clear();
}

void CommandLog::add(Kind kind, Call& call, int64_t cost, int64_t most_entries) {
  Log& log = logs_[static_cast<size_t>(kind)];
  const Client& client = call.client.principal();
  log.entries.push_front({.id = log.next_id++,
                          .unix_seconds = engine().clock().system_ms() / 1000,
                          .cost = cost,
                          .arguments = abridged_arguments(call),
                          .client_address = client.peer.address,
                          .client_name = client.name});
  while (std::ssize(log.entries) > most_entries) log.entries.pop_back();
}

}  // namespace trawl
