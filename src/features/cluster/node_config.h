#pragma once

#include <bitset>
#include <optional>
#include <string>
#include <vector>

#include "engine/slots.h"

namespace trawl {

using ClusterSlots = std::bitset<slot_count>;

struct SlotRange {
  int first;
  int last;
};

/// As a line of CLUSTER NODES ends, with a space before each.
std::string list_slot_ranges(const std::vector<SlotRange>& ranges);

/// What the node knows of itself, and keeps in its cluster-config-file.
struct NodeConfig {
  /// Nothing if there is no file, or if it is not one that save() wrote. Throws PersistenceError.
  static std::optional<NodeConfig> load(const std::string& path);

  /// Throws PersistenceError, also rather than replace a file that load() would pass over.
  void save(const std::string& path) const;

  std::vector<SlotRange> ranges() const;

  std::string id;
  int64_t epoch = 0;
  ClusterSlots slots = ClusterSlots().set();
};

}  // namespace trawl
