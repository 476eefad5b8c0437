#include "features/controls/outages.h"

#include <utility>

#include "engine/info.h"
#include "features/controls/sandbox_login.h"
#include "features/persistence/loading.h"

namespace trawl {
namespace {

bool meets_outage(const Client& client, const Command* command, Arguments request) {
  if (is_from_test(client, command, request)) return false;
  // A client on its way to a sandbox is no concern of the engine that it passes through.
  const auto login = as_sandbox_login(client, command, request);
  return !login || client.engine->sandbox_name() == std::string(*login->sandbox);
}

}  // namespace

void Outages::begin(Kind kind, std::optional<int64_t> duration_ms, const Client& caller) {
  set_kind(kind);
  end_us_ = duration_ms ? engine().clock().system_us() + *duration_ms * 1000 : never;
  if (duration_ms) engine().wake_within(*duration_ms + 1);
  for (Client* client : engine().clients()) {
    if (client == &caller || client->is_control || client->kind != Client::Kind::connection) continue;
    if (kind == Kind::refuse) client->close();
    // Messages, and the end of a blocked command's wait, would show that the server is alive.
    if (kind == Kind::hang) client->stall(true);
  }
}

void Outages::end() {
  set_kind(std::nullopt);
  end_us_ = never;
}

Verdict Outages::received(Client& client, const Command* command, Arguments request) {
  if (!goes_on()) return Verdict::proceed;
  if (!meets_outage(client, command, request)) {
    client.stall(false);
    return Verdict::proceed;
  }
  if (kind_ == Kind::refuse) {
    client.close_after_reply();
    return Verdict::handled;
  }
  held_.insert(&client);
  return Verdict::hold;
}

Verdict Outages::admit(Call& call) {
  const Client& client = call.client.principal();
  // A script or transaction is judged at one instant, so only a new request looks at the time.
  if (call.origin == Origin::client && !goes_on()) return Verdict::proceed;
  if (!meets_outage(client, &call.command, call.args.all())) return Verdict::proceed;
  if (kind_ == Kind::readonly) {
    if (call.is_write()) fail(errors::read_only_replica);
  } else if ((call.flags() & flag::loading) == 0) {
    fail(loading_error);
  }
  return Verdict::proceed;
}

void Outages::client_left(Client& client) {
  held_.erase(&client);
  client.stall(false);
}

Delay Outages::maintain() {
  if (!goes_on() || end_us_ == never) return std::nullopt;
  return (end_us_ - engine().clock().system_us()) / 1000 + 1;
}

/// Some libraries wait for this field to clear before they send anything else.
void Outages::describe(Info& info) {
  const Call* call = engine().current_call();
  if (kind_ == Kind::loading && call != nullptr && !call->client.principal().is_control) {
    info.replace("persistence", "loading", "1");
  }
}

void Outages::set_kind(std::optional<Kind> kind) {
  const std::optional<Kind> previous = std::exchange(kind_, kind);
  if (previous == kind) return;
  listen(Hook::received, kind == Kind::refuse || kind == Kind::hang);
  listen(Hook::admit, kind == Kind::loading || kind == Kind::readonly);
  if (previous == Kind::refuse || kind == Kind::refuse) {
    engine().host().refuse_connections(engine(), kind == Kind::refuse);
  }
  if (previous != Kind::hang) return;
  for (Client* client : std::exchange(held_, {})) client->resume();
  for (Client* client : engine().clients()) client->stall(false);
}

bool Outages::goes_on() {
  if (end_us_ <= engine().clock().system_us()) end();
  return kind_.has_value();
}

}  // namespace trawl
