#include "features/cluster/layout.h"

#include <utility>

namespace trawl {

ClusterLayout::ClusterLayout(int shards, int replicas)
    : node_count_(shards * (1 + replicas)), epoch_(node_count_) {
  owners_.reserve(slot_count);
  for (int shard = 0; shard < shards; ++shard) {
    shards_.push_back({.primary = shard, .epoch = shard + 1});
    const int nearest_end = ((shard + 1) * slot_count + shards / 2) / shards;
    owners_.resize(nearest_end, static_cast<uint8_t>(shard));
  }
}

std::vector<int> ClusterLayout::replicas_of(int shard) const {
  std::vector<int> replicas;
  for (int node = shard; node < node_count_; node += shard_count()) {
    if (!is_primary(node)) replicas.push_back(node);
  }
  return replicas;
}

std::vector<std::vector<SlotRange>> ClusterLayout::ranges() const {
  std::vector<std::vector<SlotRange>> found(shards_.size());
  for (int first = 0, last = 0; first < slot_count; first = ++last) {
    while (last + 1 < slot_count && owners_[last + 1] == owners_[first]) ++last;
    found[owners_[first]].push_back({first, last});
  }
  return found;
}

int ClusterLayout::holder_of(int slot, std::string_view key) const {
  const auto move = moves_.find(slot);
  return move == moves_.end() || move->second.keys_left.contains(key) ? owner_of(slot) : move->second.target;
}

ClusterLayout::Move* ClusterLayout::move_of(int slot) {
  const auto move = moves_.find(slot);
  return move != moves_.end() ? &move->second : nullptr;
}

void ClusterLayout::assign(int slot, int shard) {
  moves_.erase(slot);
  if (std::exchange(owners_[slot], static_cast<uint8_t>(shard)) != shard) shards_[shard].epoch = ++epoch_;
}

void ClusterLayout::promote(int node) { shards_[shard_of(node)] = {.primary = node, .epoch = ++epoch_}; }

}  // namespace trawl
