#include "features/cluster/node_keys.h"

#include <fmt/core.h>

#include <algorithm>

#include "features/cluster/test_cluster.h"

namespace trawl {
namespace {

/// Picks out the keys of the caller's node.
class NodeShare {
 public:
  explicit NodeShare(const Call& call) : db_(call.db) {
    if (const TestCluster* cluster = test_cluster_of(call.engine)) {
      layout_ = &cluster->layout();
      shard_ = cluster->shard_at(call.client);
    }
  }

  size_t count_in(int slot) const {
    if (!is_divided(slot)) return owns(slot) ? db_.size_of_slot(slot) : 0;
    size_t count = 0;
    for_each_in(slot, [&](const Entry&) { return ++count > 0; });
    return count;
  }

  void for_each_in(int slot, FunctionRef<bool(const Entry&)> visit) const {
    const bool divided = is_divided(slot);
    const SlotKeys* keys = divided || owns(slot) ? db_.keys_in_slot(slot) : nullptr;
    if (keys == nullptr) return;
    keys->for_each([&](const Entry& entry) {
      return (divided && layout_->holder_of(slot, entry.key()) != shard_) || visit(entry);
    });
  }

  void for_each(FunctionRef<void(const Entry&)> visit) const {
    for (int slot = 0; slot < slot_count; ++slot) {
      for_each_in(slot, [&](const Entry& entry) {
        visit(entry);
        return true;
      });
    }
  }

 private:
  bool owns(int slot) const { return layout_ == nullptr || layout_->owner_of(slot) == shard_; }
  bool is_divided(int slot) const { return layout_ != nullptr && layout_->moves().contains(slot); }

  const Database& db_;
  const ClusterLayout* layout_ = nullptr;
  int shard_ = 0;
};

}  // namespace

size_t count_node_keys_in(const Call& call, int slot) { return NodeShare(call).count_in(slot); }

void for_each_node_key_in(const Call& call, int slot, FunctionRef<bool(const Entry&)> visit) {
  NodeShare(call).for_each_in(slot, visit);
}

size_t count_node_keys(const Call& call) {
  const NodeShare share(call);
  size_t count = 0;
  for (int slot = 0; slot < slot_count; ++slot) count += share.count_in(slot);
  return count;
}

const Entry* random_node_entry(const Call& call) {
  constexpr int most_draws = 100;
  for (int draw = 0; draw < most_draws; ++draw) {
    const Entry* entry = call.db.random_entry(call.random());
    if (entry == nullptr || call.engine.nodes->holds(call.client, entry->key())) return entry;
  }
  // The node has a small share of the keys, so they are quick to walk.
  const Entry* picked = nullptr;
  size_t seen = 0;
  NodeShare(call).for_each([&](const Entry& entry) {
    if (!call.db.has_expired(entry) && call.random().below(++seen) == 0) picked = &entry;
  });
  return picked;
}

void flush_node_keys(Call& call, Freeing freeing) {
  std::vector<std::string> keys;
  NodeShare(call).for_each([&](const Entry& entry) { keys.emplace_back(entry.key()); });
  call.replay_nothing();
  for (const std::string& key : keys) {
    if (!call.db.erase(key, freeing)) continue;
    call.db.changed(key, EventClass::generic, "");
    call.replay_as({"DEL", key});
  }
}

void describe_node_keys(const Call& call, Info& info, std::string_view expiring_elements) {
  const size_t keys = count_node_keys(call);
  if (keys == 0) return;
  size_t expiring = 0;
  size_t with_expiring_elements = 0;
  long double time_left = 0;
  if (call.db.expiring().size() + call.db.keys_with_expiring_elements() > 0) {
    NodeShare(call).for_each([&](const Entry& entry) {
      with_expiring_elements += entry.has_expiring_elements() ? 1 : 0;
      if (!entry.has_expiry()) return;
      ++expiring;
      time_left += std::max<int64_t>(entry.expiry() - call.now_ms(), 0);
    });
  }
  info.set("keyspace", "db0",
           fmt::format("keys={},expires={},avg_ttl={},{}={}", keys, expiring,
                       expiring > 0 ? static_cast<int64_t>(time_left / expiring) : 0, expiring_elements,
                       with_expiring_elements));
}

}  // namespace trawl
