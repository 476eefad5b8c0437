#pragma once

#include <unordered_map>
#include <vector>

#include "engine/client_memory.h"
#include "engine/feature.h"
#include "engine/key_index.h"

namespace trawl {

/// WATCH: sets Client::watch_broken when a watched key changes.
class Watches final : public Feature {
 public:
  static constexpr FeatureId id = FeatureId::watches;
  using Feature::Feature;

  void watch(Client& client, Database& db, std::string_view key);
  void unwatch(Client& client);

  /// Also counts a key whose time has passed but which is still there.
  bool is_broken(Client& client);

  void key_event(const KeyEvent& event) override;
  void database_replaced(Database& db, const Database* incoming) override;
  void client_reset(Client& client) override { unwatch(client); }
  void describe(Info& info) override;

 private:
  /// For each client, whether the key existed when it began to watch.
  using Watchers = std::unordered_map<Client*, bool>;

  struct Watcher {
    explicit Watcher(Client& client) : memory(client) {}

    std::vector<KeyIndex<Watchers>::iterator> keys;
    ClientCharge memory;
  };

  KeyIndex<Watchers> keys_;
  std::unordered_map<Client*, Watcher> clients_;
};

/// Forgets the client's queued commands and its watches.
void end_transaction(Client& client);

}  // namespace trawl
