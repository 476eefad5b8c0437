#pragma once

#include <cstdint>
#include <vector>

#include "engine/feature.h"

namespace trawl {

/// CLIENT PAUSE. It runs on the system's time, so a pause ends even while a test has frozen the clock.
class Pause final : public Feature {
 public:
  using Feature::Feature;

  enum class Scope : uint8_t { none, writes, all };

  /// A pause that is under way is only ever widened and lengthened.
  void begin(Scope scope, int64_t duration_ms);
  void end();

  Verdict admit(Call& call) override;
  Delay maintain() override;
  void describe(Info& info) override;
  void reset() override { end(); }
  void restart() override { reset(); }

 private:
  void set_scope(Scope scope);

  Scope scope_ = Scope::none;
  int64_t end_ms_ = 0;

  /// Client ids, in order of arrival.
  std::vector<uint64_t> held_;
};

}  // namespace trawl
