#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "engine/feature.h"

namespace trawl {

/// Cluster mode: the engine owns every slot, and holds its clients to the rules of a cluster.
class SlotOwner final : public Feature {
 public:
  static constexpr FeatureId id = FeatureId::cluster;
  explicit SlotOwner(Engine& engine);

  /// No index by slot is kept, so this walks the keyspace, unless nothing has changed since it last did.
  size_t count_keys_in(int64_t slot);

  Verdict admit(Call& call) override;

 private:
  std::vector<size_t> counts_;
  std::pair<uint64_t, size_t> counted_at_;  // The store's changes, and the number of keys.
};

/// For a command, or an option, that a cluster can't have.
void refuse_in_cluster(const Call& call);

}  // namespace trawl
