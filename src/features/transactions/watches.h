#pragma once

#include <unordered_map>
#include <vector>

#include "engine/client.h"
#include "engine/feature.h"
#include "engine/key_index.h"

namespace trawl {

/// WATCH: notices when a watched key changes.
class Watches final : public Feature {
 public:
  /// For each client, whether the key existed when it began to watch.
  using Watchers = std::unordered_map<Client*, bool>;

  /// A client has one while it watches some key.
  struct Watcher : ClientState {
    explicit Watcher(Client& client) : memory(client) {}

    std::vector<KeyIndex<Watchers>::iterator> keys;
    ClientCharge memory;
    bool is_broken = false;
  };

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
  KeyIndex<Watchers> keys_;
  size_t watcher_count_ = 0;
};

}  // namespace trawl
