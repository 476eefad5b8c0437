#include "features/blocking/blocking.h"

#include <algorithm>
#include <utility>

#include "engine/info.h"

namespace trawl {

void add_blocking(Catalog& catalog) { catalog.add_feature<Blocking>(); }

void block(Call& call, Wait wait) {
  call.engine.feature<Blocking>().add(call, std::move(wait));
  call.mark_blocked();
}

void Blocking::add(Call& call, Wait wait) {
  Client& client = call.client;
  if (!waiters_.contains(&client)) {
    SavedArguments request(wait.retry_as.empty() ? call.args.all() : wait.retry_as);
    Waiter& waiter = waiters_
                         .emplace(&client, Waiter{&call.command, std::move(request), wait.type,
                                                  wait.wake_when_gone, std::move(wait.on_timeout),
                                                  std::move(wait.due_ms), ClientCharge(client)})
                         .first->second;
    waiter.memory.add(sizeof(Waiter) + waiter.request.memory_usage());
    for (const std::string_view key : wait.keys) {
      const auto queue = queues_.try_emplace(KeyName(call.db.index(), key)).first;
      std::list<Client*>& clients = queue->second.clients;
      if (clients.empty() || clients.back() != &client) {
        waiter.places.push_back({queue, clients.insert(clients.end(), &client)});
        if (wait.wake_when_gone && ++queue->second.waking_when_gone == 1) ++queues_waking_when_gone_;
        waiter.memory.add(key.size() + sizeof(*queue) + sizeof(Place) + 2 * ClientCharge::node_overhead);
      }
    }
    if (wait.timeout_ms > 0) {
      const int64_t deadline_ms = call.now_ms() + wait.timeout_ms;
      waiter.deadline = deadlines_.emplace(deadline_ms, &client);
      if (const Delay delay = engine().delay_until(deadline_ms)) engine().wake_within(*delay);
    }
    listen(Hook::key_events, !queues_.empty());
  }
  if (const auto& due_ms = waiters_.at(&client).due_ms) set_due(client, due_ms(call.db));
  client.blocked = true;
}

bool Blocking::unblock(Client& client, std::optional<std::string_view> error) {
  const auto found = waiters_.find(&client);
  if (found == waiters_.end()) return false;
  const Waiter& waiter = found->second;
  if (error) {
    ++engine().stats().of(*waiter.command).failed;
    engine().stats().count_error(*error);
  }
  answer(client, [&](Reply& reply) {
    if (error) return reply.error(*error);
    waiter.on_timeout ? waiter.on_timeout(reply) : reply.null_array();
  });
  return true;
}

void Blocking::answer(Client& client, FunctionRef<void(Reply&)> write) {
  engine().stats().of(*waiters_.at(&client).command).count(0, engine().settings().latency_tracking);
  ++engine().stats().commands;
  ++client.traffic.commands;
  if (client.replies == Client::Replies::on) write(client.reply);
  remove(client);
  client.resume();
}

void Blocking::clock_moved(int64_t previous_ms) {
  // Setting the clock back must not make a wait longer than its timeout.
  if (const int64_t now_ms = engine().clock().now_ms(); now_ms < previous_ms) {
    bring_forward(previous_ms - now_ms);
  }
  time_out();
}

void Blocking::time_out() {
  // A clock that jumps may pass both a client's answer and its deadline. The answer comes first.
  if (has_due_client()) return listen(Hook::settle);
  while (!deadlines_.empty() && deadlines_.begin()->first <= engine().clock().passed_ms()) {
    unblock(*deadlines_.begin()->second);
  }
}

void Blocking::bring_forward(int64_t milliseconds) {
  for (const auto& [deadline_ms, client] : std::exchange(deadlines_, {})) {
    waiters_.at(client).deadline =
        deadlines_.emplace_hint(deadlines_.end(), deadline_ms - milliseconds, client);
  }
}

void Blocking::reconsider(const Database& db, std::string_view key) {
  const auto queue = queues_.find(KeyView(db.index(), key));
  if (queue == queues_.end()) return;
  reconsidered_.insert(queue->first);
  listen(Hook::settle);
}

void Blocking::set_due(Client& client, std::optional<int64_t> due_ms) {
  Waiter& waiter = waiters_.at(&client);
  if (const auto previous = std::exchange(waiter.due, {})) due_.erase(*previous);
  if (!due_ms) return;
  waiter.due = due_.emplace(*due_ms, &client);
  if (const Delay delay = engine().delay_until(*due_ms)) engine().wake_within(*delay);
}

void Blocking::update_due_times() {
  for (const KeyName& name : std::exchange(reconsidered_, {})) {
    const auto queue = queues_.find(name);
    if (queue == queues_.end()) continue;
    for (Client* client : queue->second.clients) {
      if (const auto& due_ms = waiters_.at(client).due_ms) set_due(*client, due_ms(*client->db));
    }
  }
}

bool Blocking::has_due_client() const {
  return !due_.empty() && due_.begin()->first <= engine().clock().passed_ms() &&
         !engine().store().expiry_rules.writes_paused;
}

void Blocking::serve_due_client() {
  Client& client = *due_.begin()->second;
  if (client.is_closing()) return set_due(client, std::nullopt);
  // What it was to get may have gone since.
  const auto due_ms = waiters_.at(&client).due_ms(*client.db);
  due_ms&&* due_ms <= engine().clock().passed_ms() ? retry(client) : set_due(client, due_ms);
}

void Blocking::key_event(const KeyEvent& event) {
  if (event.event_class == EventClass::key_miss) return;
  // Running XREADGROUP again has effects even if it reads nothing: it would bring a deleted consumer back.
  if (event.event_class == EventClass::stream && event.name != "xadd" && event.name != "xgroup-destroy") {
    return;
  }
  const auto queue = queues_.find(KeyView(event.db.index(), event.key));
  if (queue != queues_.end()) mark_ready(queue);
}

void Blocking::database_replaced(Database& db, const Database* /*incoming*/) {
  // A load fills the database after this, so its keys are looked at once the command has ended.
  if (std::ranges::find(replaced_, &db) == replaced_.end()) replaced_.push_back(&db);
  listen(Hook::settle);
}

void Blocking::review_replaced_databases() {
  for (const Database* db : replaced_) {
    if (db->size() == 0 && queues_waking_when_gone_ == 0) continue;
    for_each_in_database(queues_, db->index(), [&](auto queue) {
      if (queue->second.waking_when_gone > 0 || db->keys().find(queue->first.second) != nullptr) {
        mark_ready(queue);
      }
    });
  }
  replaced_.clear();
}

void Blocking::settle() {
  const bool has_put_off_timeouts = has_due_client();
  while (true) {
    review_replaced_databases();
    for (; !ready_.empty(); ready_.pop_front()) serve(ready_.front());
    update_due_times();
    if (!has_due_client()) break;
    serve_due_client();
  }
  if (has_put_off_timeouts) time_out();
  listen(Hook::settle, false);
}

Delay Blocking::maintain() {
  time_out();
  const auto delay_until_first = [this](const Times& times) {
    return times.empty() ? std::nullopt : engine().delay_until(times.begin()->first);
  };
  constexpr int64_t pause_check_ms = 10;
  const bool is_held_up = !due_.empty() && engine().store().expiry_rules.writes_paused;
  return sooner(delay_until_first(deadlines_), is_held_up ? pause_check_ms : delay_until_first(due_));
}

void Blocking::describe(Info& info) {
  info.set("clients", "clients_in_timeout_table", deadlines_.size());
  info.set("clients", "total_blocking_keys", queues_.size());
  info.set("clients", "total_blocking_keys_on_nokey", queues_waking_when_gone_);
}

void Blocking::mark_ready(KeyIndex<Queue>::iterator queue) {
  if (std::exchange(queue->second.ready, true)) return;
  ready_.push_back(queue->first);
  listen(Hook::settle);
}

void Blocking::serve(const KeyName& name) {
  const auto queue = queues_.find(name);
  if (queue == queues_.end()) return;
  queue->second.ready = false;
  Database& db = engine().store().database(name.first);
  // Serving a client removes its own place alone, and the queue only with its last place.
  auto turn = queue->second.clients.begin();
  for (size_t left = queue->second.clients.size(); left > 0; --left) {
    Client& client = **turn++;
    const Waiter& waiter = waiters_.at(&client);
    const Entry* entry = db.peek(name.second);
    if (!client.is_closing() &&
        (waiter.wake_when_gone || (entry != nullptr && &entry->type() == waiter.type))) {
      retry(client);
    } else if (entry == nullptr && queue->second.waking_when_gone == 0) {
      return;
    }
  }
}

void Blocking::retry(Client& client) {
  Waiter& waiter = waiters_.at(&client);
  // The client may be closed while its command runs, which removes the waiter.
  SavedArguments request = std::move(waiter.request);
  client.blocked = false;
  engine().execute(client, waiter.command, request.view(), Origin::retry);
  if (client.blocked) {
    waiter.request = std::move(request);
  } else {
    remove(client);
    client.resume();
    client.fits_memory_limit();
  }
}

void Blocking::remove(Client& client) {
  const auto removed = waiters_.extract(&client);
  if (!removed) return;
  for (const Place& place : removed.mapped().places) {
    place.queue->second.clients.erase(place.turn);
    if (removed.mapped().wake_when_gone && --place.queue->second.waking_when_gone == 0) {
      --queues_waking_when_gone_;
    }
    if (place.queue->second.clients.empty()) queues_.erase(place.queue);
  }
  if (removed.mapped().deadline) deadlines_.erase(*removed.mapped().deadline);
  if (removed.mapped().due) due_.erase(*removed.mapped().due);
  client.blocked = false;
  client.active_ms = engine().clock().system_ms();
  listen(Hook::key_events, !queues_.empty());
}

}  // namespace trawl
