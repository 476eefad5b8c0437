#pragma once

#include <vector>

#include "engine/feature.h"

namespace trawl {

/// The clients that have sent MONITOR. Each is shown every command but the administrative ones.
class Monitors final : public Feature {
 public:
  static constexpr FeatureId id = FeatureId::monitors;
  using Feature::Feature;

  void add(Client& client);

  Verdict admit(Call& call) override;
  void finished(Call& call) override;
  void client_reset(Client& client) override;

 private:
  void show(const Call& call);
  void update_subscriptions();

  std::vector<Client*> clients_;
};

}  // namespace trawl
