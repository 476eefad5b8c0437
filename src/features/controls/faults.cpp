#include "features/controls/faults.h"

#include <fmt/core.h>

#include "engine/call.h"
#include "features/controls/sandbox_login.h"
#include "features/transactions/transaction.h"

namespace trawl {
namespace {

constexpr size_t most_faults = 1024;

}  // namespace

int64_t Faults::add(Fault fault) {
  retire_overdue();
  if (faults_.size() == most_faults) fail(fmt::format("ERR there can be at most {} faults", most_faults));
  faults_.emplace(++last_id_, std::move(fault));
  update_subscription();
  return last_id_;
}

bool Faults::remove(int64_t fault_id) {
  retire_overdue();
  const bool removed = faults_.erase(fault_id) > 0;
  update_subscription();
  return removed;
}

void Faults::clear() {
  faults_.clear();
  spent_.clear();
  spent_order_.clear();
  update_subscription();
}

std::map<int64_t, const Fault*> Faults::list(bool includes_spent) {
  retire_overdue();
  std::map<int64_t, const Fault*> listed;
  for (const auto& [fault_id, fault] : faults_) listed.emplace(fault_id, &fault);
  if (!includes_spent) return listed;
  for (const auto& [fault_id, fault] : spent_) listed.emplace(fault_id, &fault);
  return listed;
}

Verdict Faults::admit(Call& call) {
  if (call.origin != Origin::client || is_from_test(call.client, &call.command, call.args.all())) {
    return Verdict::proceed;
  }
  if (const auto held = held_until_us_.find(&call.client); held != held_until_us_.end()) {
    if (held->second > engine().clock().system_us()) return Verdict::hold;
    client_left(call.client);
    return Verdict::proceed;
  }
  for (auto& [fault_id, fault] : faults_) {
    if (!fires(fault, call)) continue;
    if (fault.times == 0) retire(fault_id);
    return strike(fault, call);
  }
  return Verdict::proceed;
}

Delay Faults::maintain() {
  retire_overdue();
  const int64_t now_us = engine().clock().system_us();
  int64_t next_us = never;
  for (const auto& [client, until_us] : held_until_us_) {
    if (until_us <= now_us) {
      client->resume();
    } else {
      next_us = std::min(next_us, until_us);
    }
  }
  return next_us != never ? Delay((next_us - now_us) / 1000 + 1) : std::nullopt;
}

void Faults::client_left(Client& client) {
  held_until_us_.erase(&client);
  update_subscription();
}

void Faults::reset() {
  clear();
  last_id_ = 0;
}

bool Faults::fires(Fault& fault, const Call& call) {
  if (fault.end_us <= engine().clock().system_us() ||
      !fault.filter.matches(&call.command, call.args.all(), call.client.name)) {
    return false;
  }
  if (fault.skip > 0) {
    --fault.skip;
    return false;
  }
  if (fault.chance < 1 && engine().random().fraction() >= fault.chance) return false;
  if (fault.times) --*fault.times;
  ++fault.fired;
  return true;
}

Verdict Faults::strike(const Fault& fault, Call& call) {
  Client& client = call.client;
  switch (fault.action) {
    case Fault::Action::error:
      if (!call.command.has(flag::runs_queue)) fail(fault.error);
      // Refusing EXEC the usual way would wrap the error in EXECABORT.
      end_transaction(client);
      call.reply_error(fault.error);
      return Verdict::handled;
    case Fault::Action::delay:
    case Fault::Action::hang:
      held_until_us_[&client] =
          fault.action == Fault::Action::hang ? never : engine().clock().system_us() + fault.delay_ms * 1000;
      update_subscription();
      engine().wake_within(fault.delay_ms + 1);
      return Verdict::hold;
    case Fault::Action::drop: client.close_after_reply(); return Verdict::handled;
    case Fault::Action::drop_reply:
      client.replies = Client::Replies::off;
      client.close_after_reply();
      break;
  }
  return Verdict::proceed;
}

/// The fault stays at its address.
void Faults::retire(int64_t fault_id) {
  spent_order_.push_back(fault_id);
  spent_.insert(faults_.extract(fault_id));
  if (spent_order_.size() > most_faults) {
    spent_.erase(spent_order_.front());
    spent_order_.pop_front();
  }
  update_subscription();
}

void Faults::retire_overdue() {
  for (auto next = faults_.begin(); next != faults_.end();) {
    const auto& [fault_id, fault] = *next++;
    if (fault.end_us <= engine().clock().system_us()) retire(fault_id);
  }
}

void Faults::update_subscription() { listen(Hook::admit, !faults_.empty() || !held_until_us_.empty()); }

}  // namespace trawl
