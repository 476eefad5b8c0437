#include "engine/client_report.h"

#include <fmt/core.h>

#include <initializer_list>
#include <utility>

#include "engine/acl/user.h"
#include "engine/call.h"

namespace trawl {
namespace {

std::string client_flag_letters(const Client& client) {
  const std::initializer_list<std::pair<char, bool>> flags{
      {'O', client.is_monitor},
      {'S', client.is_replica},
      {'M', client.kind == Client::Kind::replay},
      {'P', client.is_subscribed()},
      {'x', client.transaction != nullptr},
      {'b', client.blocked || client.held},
      {'t', client.tracking},
      {'R', client.tracking_redirect_broken},
      {'B', client.tracking_broadcast},
      {'d', client.watch_broken},
      {'c', client.is_closing()},
      {'U', client.peer.is_unix},
      {'r', client.reads_from_replica},
      {'e', client.no_evict},
      {'T', client.no_touch},
  };
  std::string letters;
  for (const auto& [letter, is_set] : flags) {
    if (is_set) letters += letter;
  }
  return letters.empty() ? "N" : letters;
}

size_t running_argument_bytes(const Client& client) {
  const Call* call = client.engine->current_call();
  if (call == nullptr || &call->client != &client) return 0;
  size_t bytes = 0;
  for (const std::string_view argument : call->args.all()) bytes += argument.size();
  return bytes;
}

std::string report_client_memory(const Client& client) {
  const BufferSizes buffers = client.link != nullptr ? client.link->buffers() : BufferSizes{};
  const size_t queued = client.transaction ? client.transaction->memory.bytes() : 0;
  const size_t unsent = client.reply.mark();
  const size_t in_flight = buffers.output - std::min(unsent, buffers.output);
  return fmt::format(
      "qbuf={} qbuf-free={} argv-mem={} multi-mem={} rbs={} rbp={} obl={} oll={} omem={} tot-mem={} "
      "events={}",
      buffers.input, buffers.input_capacity - std::min(buffers.input, buffers.input_capacity),
      running_argument_bytes(client), queued, buffers.output_capacity, buffers.output_capacity, unsent,
      in_flight > 0 ? 1 : 0, buffers.output, client.memory_usage(), in_flight > 0 ? "rw" : "r");
}

}  // namespace

std::string report_client(const Client& client) {
  const int64_t now_ms = client.engine->clock().system_ms();
  const auto seconds_since = [now_ms](int64_t then_ms) {
    return std::max<int64_t>(now_ms - then_ms, 0) / 1000;
  };
  return fmt::format(
      "id={} addr={} laddr={} fd={} name={} age={} idle={} flags={} db={} sub={} psub={} ssub={} multi={} "
      "watch={} {} cmd={} user={} redir={} resp={} lib-name={} lib-ver={}",
      client.id, client.peer.address, client.peer.local_address, client.peer.descriptor, client.name,
      seconds_since(client.created_ms), seconds_since(client.active_ms), client_flag_letters(client),
      client.db->index(), client.channels, client.patterns, client.shard_channels,
      client.transaction ? std::ssize(client.transaction->queue) : -1, client.watched_keys,
      report_client_memory(client), client.last_command != nullptr ? client.last_command->name : "NULL",
      client.user != nullptr ? client.user->name() : "(superuser)",
      client.tracking ? static_cast<int64_t>(client.tracking_redirect) : -1, client.reply.protocol(),
      client.library_name, client.library_version);
}

}  // namespace trawl
