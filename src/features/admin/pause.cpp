#include "features/admin/pause.h"

#include <algorithm>
#include <utility>

#include "engine/call.h"
#include "engine/info.h"

namespace trawl {

void Pause::begin(Scope scope, int64_t duration_ms) {
  const int64_t now_ms = engine().clock().system_ms();
  end_ms_ = std::max(end_ms_, now_ms + std::min(duration_ms, INT64_MAX - 1 - now_ms));
  set_scope(std::max(scope_, scope));
  engine().wake_within(0);
}

void Pause::end() {
  end_ms_ = 0;
  set_scope(Scope::none);
  for (const uint64_t client_id : std::exchange(held_, {})) {
    if (Client* client = engine().find_client(client_id)) client->resume();
  }
  // Keys may have expired meanwhile.
  engine().wake_within(0);
}

Verdict Pause::admit(Call& call) {
  if (call.origin != Origin::client || call.client.link == nullptr || call.client.is_replica) {
    return Verdict::proceed;
  }
  if (scope_ == Scope::writes && (call.flags() & (flag::write | flag::may_replicate)) == 0) {
    return Verdict::proceed;
  }
  held_.push_back(call.client.id);
  return Verdict::hold;
}

Delay Pause::maintain() {
  if (scope_ == Scope::none) return std::nullopt;
  const int64_t left_ms = end_ms_ - engine().clock().system_ms();
  if (left_ms >= 0) return left_ms + 1;
  end();
  return std::nullopt;
}

void Pause::describe(Info& info) {
  constexpr Difference describes_pause{"8.1.0", Valkey::only};
  constexpr std::array<std::string_view, 3> scopes{"none", "write", "all"};
  if (!engine().dialect().has(describes_pause)) return;
  info.set("clients", "paused_reason", scope_ == Scope::none ? "none" : "client_pause");
  info.set("clients", "paused_actions", scopes[static_cast<size_t>(scope_)]);
  info.set("clients", "paused_timeout_milliseconds",
           std::max<int64_t>(end_ms_ - engine().clock().system_ms(), 0));
}

void Pause::set_scope(Scope scope) {
  scope_ = scope;
  engine().store().expiry_rules.writes_paused = scope != Scope::none;
  listen(Hook::admit, scope != Scope::none);
}

}  // namespace trawl
