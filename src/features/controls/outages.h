#pragma once

#include <optional>
#include <unordered_set>

#include "engine/feature.h"

namespace trawl {

/// Makes a whole engine seem down to every client but the test's own.
class Outages final : public Feature {
 public:
  enum class Kind : uint8_t { refuse, hang, loading, readonly };

  using Feature::Feature;

  /// Replaces any that is under way. `caller` keeps its connection for the controls, so that it can end it.
  void begin(Kind kind, std::optional<int64_t> duration_ms, const Client& caller);
  void end();

  Verdict received(Client& client, const Command* command, Arguments request) override;
  Verdict admit(Call& call) override;
  void client_left(Client& client) override;
  Delay maintain() override;
  void describe(Info& info) override;
  void reset() override { end(); }

 private:
  static constexpr int64_t never = INT64_MAX;

  void set_kind(std::optional<Kind> kind);

  /// Ends the outage if its time is up, and returns whether it goes on.
  bool goes_on();

  std::optional<Kind> kind_;
  /// By the system's clock: a frozen clock must not make it last for ever.
  int64_t end_us_ = never;
  std::unordered_set<Client*> held_;
};

}  // namespace trawl
