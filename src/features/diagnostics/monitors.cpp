#include "features/diagnostics/monitors.h"

#include <fmt/core.h>

#include "engine/call.h"

namespace trawl {
namespace {

std::string monitored_source(const Call& call) {
  const Peer& peer = call.client.peer;
  if (call.origin == Origin::script) return "lua";
  return peer.is_unix ? "unix:" + peer.address.substr(0, peer.address.rfind(':')) : peer.address;
}

}  // namespace

void Monitors::add(Client& client) {
  client.state<Monitoring>();
  clients_.push_back(&client);
  client.never_idles = true;
  update_subscriptions();
}

Verdict Monitors::admit(Call& call) {
  if (includes(call.client) && call.command.has(flag::write | flag::readonly | flag::may_replicate)) {
    fail("ERR Replica can't interact with the keyspace");
  }
  // A script is shown as it starts, so that it comes before its commands.
  if (call.command.has(flag::runs_script) && !call.client.queue) show(call);
  return Verdict::proceed;
}

void Monitors::finished(Call& call) {
  if (!call.command.has(flag::skip_monitor | flag::admin) && call.origin != Origin::retry) show(call);
}

void Monitors::client_reset(Client& client) {
  if (!includes(client)) return;
  client.drop_state<Monitoring>();
  client.never_idles = false;
  std::erase(clients_, &client);
  update_subscriptions();
}

void Monitors::show(const Call& call) {
  const int64_t now_us = engine().clock().system_us();
  std::string line = fmt::format("{}.{:06} [{} {}]", now_us / 1'000'000, now_us % 1'000'000,
                                 call.client.db->index(), monitored_source(call));
  const Secrets secrets = call.command.secrets(call.args.all());
  for (size_t index = 0; index < call.args.all().size(); ++index) {
    line.append(" ").append(quote(secrets.shown(call.args.all(), index)));
  }
  for (Client* monitor : clients_) monitor->deliver([&](Reply& reply) { reply.simple(line); });
}

void Monitors::update_subscriptions() {
  listen(Hook::admit, !clients_.empty());
  listen(Hook::finished, !clients_.empty());
}

}  // namespace trawl
