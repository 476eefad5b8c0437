#pragma once

#include <cstdint>
#include <map>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "features/cluster/node_config.h"

namespace trawl {

/// The table of a test cluster: which shard has each slot, and which node leads each shard.
///
/// Nodes and shards are numbers. A node stays in its shard for good, and at first node N leads shard N.
class ClusterLayout {
 public:
  /// A slot that is halfway to another shard.
  struct Move {
    int target = 0;

    /// The keys that are still at the slot's owner. Any other belongs to the target.
    std::set<std::string, std::less<>> keys_left{};
  };

  /// The shards get equal ranges of slots, as from `redis-cli --cluster create`.
  ClusterLayout(int shards, int replicas);

  int shard_count() const { return static_cast<int>(shards_.size()); }
  int node_count() const { return node_count_; }
  int shard_of(int node) const { return node % shard_count(); }
  int primary_of(int shard) const { return shards_[shard].primary; }
  bool is_primary(int node) const { return primary_of(shard_of(node)) == node; }
  std::vector<int> replicas_of(int shard) const;

  int64_t epoch() const { return epoch_; }
  int64_t epoch_of(int shard) const { return shards_[shard].epoch; }

  int owner_of(int slot) const { return owners_[slot]; }

  /// For each shard, its ranges in order.
  std::vector<std::vector<SlotRange>> ranges() const;

  /// The shard that has this key of this slot, or would make it.
  int holder_of(int slot, std::string_view key) const;

  const std::map<int, Move>& moves() const { return moves_; }

  /// Null unless the slot is halfway.
  Move* move_of(int slot);

  void begin_move(int slot, Move move) { moves_.insert_or_assign(slot, std::move(move)); }

  /// It also ends a move of that slot.
  void assign(int slot, int shard);
  void promote(int node);

 private:
  struct Shard {
    int primary;
    int64_t epoch;
  };

  int node_count_;
  int64_t epoch_;
  std::vector<Shard> shards_;
  std::vector<uint8_t> owners_;
  std::map<int, Move> moves_;
};

}  // namespace trawl
