#include "features/tracking/tracking.h"

#include <utility>

#include "engine/call.h"
#include "engine/info.h"

namespace trawl {
namespace {

/// Whether the client has finished the command that CLIENT CACHING was meant for. A refused one counts too.
bool has_spent_exception(const Client* client) {
  const bool is_kept =
      client->last_command != nullptr && client->last_command->has(flag::keeps_caching_choice);
  return !is_kept && !client->queue && !client->blocked && !client->held;
}

}  // namespace

Tracking::Tracking(Engine& engine) : Feature(engine), cached_(engine.store().context()) {}

void Tracking::enable(Client& client, const TrackingMode& mode, Arguments prefixes) {
  auto& tracker = client.state<Tracker>();
  tracker.mode = mode;
  tracker.is_redirect_broken = false;
  trackers_.emplace(client.id, &tracker);

  // In this order, disable() can undo whatever a failed allocation leaves.
  const auto listen = [&](std::string_view prefix) {
    const bool is_new = tracker.prefixes.try_emplace(std::string(prefix)).second;
    broadcasts_[std::string(prefix)].listeners.insert(client.id);
    if (!is_new) return;
    tracker.memory.add(2 * (sizeof(std::string) + prefix.size()) + sizeof(Broadcast) +
                       3 * ClientCharge::node_overhead);
  };
  for (const std::string_view prefix : prefixes) listen(prefix);
  if (mode.broadcast && prefixes.empty()) listen("");
  follow_use();
}

void Tracking::disable(Client& client) {
  const auto* tracker = client.find_state<Tracker>();
  if (tracker == nullptr) return;
  trackers_.erase(client.id);
  for (const auto& [prefix, nothing] : tracker->prefixes) {
    const auto found = broadcasts_.find(prefix);
    if (found == broadcasts_.end()) continue;
    Broadcast& broadcast = found->second;
    broadcast.listeners.erase(client.id);
    if (!broadcast.listeners.empty()) continue;
    if (!broadcast.changes.empty()) std::erase(changed_broadcasts_, &broadcast);
    broadcasts_.erase(found);
  }
  excepted_.erase(&client);
  if (trackers_.empty()) cached_.clear();

  client.drop_state<Tracker>();
  follow_use();
}

const Tracking::Tracker* Tracking::find(uint64_t client_id) const {
  const auto tracker = trackers_.find(client_id);
  return tracker != trackers_.end() ? tracker->second : nullptr;
}

void Tracking::finished(Call& call) {
  const Client& client = call.client.principal();
  const auto* tracker = client.find_state<Tracker>();
  if (tracker == nullptr || tracker->mode.broadcast) return;
  // What a script reads shows in the commands that it runs, not in the keys that it declares.
  if (!call.command.has(flag::readonly) || call.command.has(flag::runs_script)) return;
  const TrackingMode& mode = tracker->mode;
  if (has_exception(client) ? mode.opt_out : mode.opt_in) return;

  const Arguments request = call.args.all();
  const auto has_left = [this](uint64_t reader) { return find(reader) == nullptr; };
  call.command.for_each_key(
      request, [&](size_t index, uint16_t) { cached_.add(request[index], client.id, has_left); });
}

void Tracking::key_event(const KeyEvent& event) {
  if (!event.modified) return;
  const uint64_t author = author_of(event);
  for_each_prefix_of(event.key, broadcasts_, [&](Broadcast& broadcast) {
    if (broadcast.changes.empty()) changed_broadcasts_.push_back(&broadcast);
    const auto change = broadcast.changes.emplace(event.key, author).first;
    if (change->second != author) change->second = nobody;
  });
  if (const auto record = cached_.take(event.key)) invalidate(*record, author);
}

void Tracking::settle() {
  std::erase_if(excepted_, has_spent_exception);
  const auto most_keys = static_cast<size_t>(engine().settings().tracking_table_max_keys);
  while (most_keys != 0 && cached_.size() > most_keys) {
    invalidate(*cached_.take_any(engine().random()), nobody);
  }
}

void Tracking::before_replies() {
  for (Broadcast* broadcast : std::exchange(changed_broadcasts_, {})) send(*broadcast);
}

void Tracking::flushed() {
  for (const auto& [client_id, tracker] : trackers_) send(*tracker, std::nullopt);
  cached_.clear();
}

Delay Tracking::maintain() {
  before_replies();
  return cached_.free_some() ? Delay(0) : std::nullopt;
}

void Tracking::describe(Info& info) {
  info.set("clients", "tracking_clients", trackers_.size());
  info.set("stats", "tracking_total_keys", cached_.size());
  info.set("stats", "tracking_total_items", cached_.reader_count());
  info.set("stats", "tracking_total_prefixes", broadcasts_.size());
}

void Tracking::follow_use() {
  for (const Hook hook : {Hook::finished, Hook::key_events, Hook::settle, Hook::before_replies}) {
    listen(hook, !trackers_.empty());
  }
}

/// A client does not know of an expiry or an eviction just because its command set it off.
uint64_t Tracking::author_of(const KeyEvent& event) const {
  const Call* call = engine().current_call();
  const bool by_store = event.event_class == EventClass::expired ||
                        event.event_class == EventClass::evicted || event.name == "hexpired";
  return call == nullptr || by_store ? nobody : call->client.principal().id;
}

void Tracking::invalidate(const CachedKeys::Record& record, uint64_t author) {
  const std::string_view key = record.key();
  for (const uint64_t reader : record.readers) {
    const Tracker* tracker = find(reader);
    if (tracker == nullptr || tracker->mode.broadcast || (tracker->mode.no_loop && reader == author)) {
      continue;
    }
    send(*tracker, Arguments(&key, 1));
  }
}

void Tracking::send(Broadcast& broadcast) {
  std::vector<std::string_view> keys;
  for (const uint64_t listener : broadcast.listeners) {
    const Tracker& tracker = *find(listener);
    keys.clear();
    for (const auto& [key, author] : broadcast.changes) {
      if (!tracker.mode.no_loop || author != listener) keys.emplace_back(key);
    }
    if (!keys.empty()) send(tracker, keys);
  }
  broadcast.changes.clear();
}

void Tracking::send(const Tracker& tracker, std::optional<Arguments> keys) {
  const uint64_t redirect = tracker.mode.redirect;
  Client* target = redirect != 0 ? engine().find_client(redirect) : tracker.client;
  if (target == nullptr) {
    tracker.client->state<Tracker>().is_redirect_broken = true;
    if (tracker.client->reply.protocol() == 2) return;
    return tracker.client->deliver([&](Reply& reply) {
      reply.push(2);
      reply.bulk("tracking-redir-broken");
      reply.integer(redirect);
    });
  }

  // RESP2 can be told only by a pub/sub message, on a connection that expects those.
  const bool as_message = target->reply.protocol() == 2;
  if (as_message && (redirect == 0 || !target->is_subscriber)) return;
  target->deliver([&](Reply& reply) {
    reply.push(as_message ? 3 : 2);
    if (as_message) reply.bulk("message");
    reply.bulk(as_message ? "__redis__:invalidate" : "invalidate");
    keys ? reply.bulks(*keys) : reply.null();
  });
}

}  // namespace trawl
