#pragma once

#include <vector>

#include "engine/client.h"
#include "engine/feature.h"

namespace trawl {

/// The clients that have sent MONITOR. Each is shown every command but the administrative ones.
class Monitors final : public Feature {
 public:
  using Feature::Feature;

  void add(Client& client);
  static bool includes(const Client& client) { return client.find_state<Monitoring>() != nullptr; }

  Verdict admit(Call& call) override;
  void finished(Call& call) override;
  void client_reset(Client& client) override;

 private:
  struct Monitoring : ClientState {};

  void show(const Call& call);
  void update_subscriptions();

  std::vector<Client*> clients_;
};

}  // namespace trawl
