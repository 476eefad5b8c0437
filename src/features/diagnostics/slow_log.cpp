#include "features/diagnostics/slow_log.h"

#include <fmt/core.h>

#include "features/diagnostics/shown_argument.h"

namespace trawl {
namespace {

std::vector<std::string> abridged_arguments(const Call& call) {
  constexpr size_t most_arguments = 32;
  constexpr size_t most_bytes = 128;
  const size_t count = call.args.all().size();
  const size_t kept = count <= most_arguments ? count : most_arguments - 1;

  std::vector<std::string> arguments;
  for (size_t index = 0; index < kept; ++index) {
    const std::string_view whole = shown_argument(call, index);
    std::string& text = arguments.emplace_back(whole.substr(0, most_bytes));
    if (whole.size() > most_bytes) text += fmt::format("... ({} more bytes)", whole.size() - most_bytes);
  }
  if (kept < count) arguments.push_back(fmt::format("... ({} more arguments)", count - kept));
  return arguments;
}

}  // namespace

void SlowLog::slow(Call& call) {
  const Settings& settings = call.settings();
  const int64_t threshold_us = settings.slowlog_log_slower_than;
  if (threshold_us < 0 || call.duration_us() < threshold_us || call.command.has(flag::skip_slowlog)) return;

  const Client& client = call.client.principal();
  entries_.push_front({.id = next_id_++,
                       .unix_seconds = engine().clock().system_ms() / 1000,
                       .duration_us = call.duration_us(),
                       .arguments = abridged_arguments(call),
                       .client_address = client.peer.address,
                       .client_name = client.name});
  while (std::ssize(entries_) > settings.slowlog_max_len) entries_.pop_back();
}

}  // namespace trawl
