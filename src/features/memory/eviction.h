#pragma once

#include "engine/feature.h"
#include "store/compactor.h"
#include "store/evictor.h"

namespace trawl {

/// Holds an engine to maxmemory, and its clients to maxmemory-clients.
class Eviction final : public Feature {
 public:
  explicit Eviction(Engine& engine);

  Verdict admit(Call& call) override;
  void key_event(const KeyEvent& event) override;
  Delay maintain() override;
  void settings_changed(const Settings& previous) override;
  void describe(Info& info) override;
  void reset_stats() override;

 private:
  enum class Room : uint8_t { enough, coming, none };

  size_t limit() const;
  Room make_room();
  bool compact();
  void follow_excess();
  int64_t current_excess_us() const;
  size_t client_limit() const;

  Evictor evictor_;
  Compactor compactor_;
  size_t fresh_holes_ = 0;  // Keys evicted since compact() last ran.
  uint64_t evicted_keys_ = 0;
  int64_t excess_since_us_ = 0;  // Zero while the data fits.
  int64_t past_excess_us_ = 0;
};

}  // namespace trawl
