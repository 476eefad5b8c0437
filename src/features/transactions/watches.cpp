#include "features/transactions/watches.h"

#include "engine/engine.h"
#include "engine/info.h"
#include "store/database.h"

namespace trawl {

void Watches::watch(Client& client, Database& db, std::string_view key) {
  const bool is_first = client.find_state<Watcher>() == nullptr;
  auto& watcher = client.state<Watcher>();
  watcher_count_ += is_first ? 1 : 0;
  if (watcher.is_broken) return;
  const bool exists = db.peek(key) != nullptr;
  const auto watched = keys_.try_emplace(KeyName(db.index(), key)).first;
  if (!watched->second.emplace(&client, exists).second) return;
  watcher.keys.push_back(watched);
  listen(Hook::key_events);
  watcher.memory.add(key.size() + sizeof(*watched) + sizeof(watched) + 2 * ClientCharge::node_overhead +
                     watched->second.bucket_count() * sizeof(void*) / watched->second.size());
}

void Watches::unwatch(Client& client) {
  const auto* watcher = client.find_state<Watcher>();
  if (watcher == nullptr) return;
  for (const auto watched : watcher->keys) {
    watched->second.erase(&client);
    if (watched->second.empty()) keys_.erase(watched);
  }
  client.drop_state<Watcher>();
  --watcher_count_;
  listen(Hook::key_events, !keys_.empty());
}

bool Watches::is_broken(Client& client) {
  const auto* watcher = client.find_state<Watcher>();
  if (watcher == nullptr) return false;
  for (const auto watched : watcher->keys) {
    const auto& [db, key] = watched->first;
    if (engine().store().database(db).peek(key) == nullptr && watched->second.at(&client)) return true;
  }
  return watcher->is_broken;
}

void Watches::key_event(const KeyEvent& event) {
  const auto watched = event.modified ? keys_.find(KeyView(event.db.index(), event.key)) : keys_.end();
  if (watched == keys_.end()) return;
  for (const auto& [client, existed] : watched->second) {
    if (existed || event.event_class != EventClass::expired) client->state<Watcher>().is_broken = true;
  }
}

void Watches::database_replaced(Database& db, const Database* incoming) {
  if (db.size() == 0 && (incoming == nullptr || incoming->size() == 0)) return;
  const auto holds = [](const Database* holder, std::string_view key) {
    const Entry* entry = holder != nullptr ? holder->keys().find(key) : nullptr;
    return entry != nullptr && !holder->has_expired(*entry);
  };
  for_each_in_database(keys_, db.index(), [&](KeyIndex<Watchers>::iterator watched) {
    const std::string& key = watched->first.second;
    if (!holds(&db, key) && !holds(incoming, key)) return;
    for (const auto& [client, existed] : watched->second) client->state<Watcher>().is_broken = true;
  });
}

void Watches::describe(Info& info) {
  info.set("clients", "watching_clients", watcher_count_);
  info.set("clients", "total_watched_keys", keys_.size());
}

}  // namespace trawl
