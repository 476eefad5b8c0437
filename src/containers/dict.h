#pragma once

#include <memory>
#include <string_view>
#include <vector>

#include "base/short_bytes.h"
#include "containers/hash_table.h"
#include "containers/prefetch.h"

namespace trawl {

/// Where a page of a scan ended.
struct ScanResult {
  Cursor cursor = 0;
  size_t buckets_visited = 0;
};

/// The table behind the keyspace and every large hash, set and sorted set.
///
/// It owns its nodes. A Node has `std::string_view key() const`, and is freed by `delete`: one of variable
/// size defines a destroying operator delete. Nodes never move, so a pointer to one lasts until it is
/// removed.
template <class Node>
class Dict {
 public:
  using Owned = std::unique_ptr<Node>;

  /// The result of a look-up. It lasts until the dict is next used.
  class Slot {
   public:
    explicit operator bool() const { return bucket_ != nullptr; }
    Node* node() const { return bucket_ != nullptr ? static_cast<Node*>(bucket_->node(index_)) : nullptr; }

   private:
    friend Dict;
    Slot(uint64_t hash, Bucket* bucket, int index) : hash_(hash), bucket_(bucket), index_(index) {}

    uint64_t hash_;
    Bucket* bucket_;
    int index_;
  };

  Dict(Heap& heap, uint64_t seed) : table_(heap, seed, node_type) {}

  size_t size() const { return table_.size(); }
  bool empty() const { return size() == 0; }

  Slot locate(std::string_view key) const {
    const uint64_t hash = table_.hash(key);
    table_.step();
    if (empty()) return {hash, nullptr, 0};
    const uint8_t tag = Bucket::tag_of(hash);
    for (Bucket* bucket = &table_.chain_of(hash); bucket != nullptr; bucket = bucket->overflow()) {
      for (const int index : bucket->matching(tag)) {
        if (equal_bytes(node_at(*bucket, index)->key(), key)) return {hash, bucket, index};
      }
    }
    return {hash, nullptr, 0};
  }

  Node* find(std::string_view key) const { return locate(key).node(); }

  /// Adds a node whose key was just looked up and not found.
  Node* insert(const Slot& vacant, Owned node) { return insert_hashed(vacant.hash_, std::move(node)); }

  /// Adds a node whose key is known to be absent.
  Node* insert(Owned node) {
    const uint64_t hash = table_.hash(node->key());
    return insert_hashed(hash, std::move(node));
  }

  /// Puts a node with the same key in another's place, and returns the other.
  Owned replace(const Slot& slot, Owned node) {
    Owned previous(slot.node());
    slot.bucket_->set(slot.index_, Bucket::tag_of(slot.hash_), node.release());
    return previous;
  }

  Owned remove(const Slot& slot) {
    Owned node(slot.node());
    if (node) table_.remove(slot.hash_, *slot.bucket_, slot.index_);
    return node;
  }
  Owned remove(std::string_view key) { return remove(locate(key)); }

  /// Null if the dict is empty.
  Node* random(Random& random) const { return static_cast<Node*>(table_.random(random)); }

  /// Calls `visit(Node&)` for each node, until it returns false if it returns anything. It may look keys up,
  /// but not add or remove them.
  template <class Visit>
  void for_each(const Visit& visit) const {
    const Hold hold(table_);
    for (Position position = 0; position != end_position && !empty();) {
      const auto [chain, start, end] = table_.stretch_at(position);
      for (const Bucket* bucket = chain; bucket != nullptr; bucket = bucket->overflow()) {
        for (const int index : bucket->occupied()) {
          if constexpr (std::is_void_v<std::invoke_result_t<Visit, Node&>>) {
            visit(*node_at(*bucket, index));
          } else if (!visit(*node_at(*bucket, index))) {
            return;
          }
        }
      }
      position = chain->empty() ? table_.skip_vacancy(end) : end;
    }
  }

  /// Calls `emit(Node&)` for at most `page.count` nodes that pass `wanted(Node&)`.
  ///
  /// The page is exactly the wanted nodes from the given cursor's position up to the returned one's. Such
  /// ranges tile the positions however the table is resized between calls, so a scan meets each position
  /// once.
  template <class Wanted, class Emit>
  ScanResult scan(Cursor cursor, PageSpec page, const Wanted& wanted, const Emit& emit) const {
    if (empty()) return {};
    const size_t count = page.count;
    const Hold hold(table_);
    const size_t most_buckets = count > SIZE_MAX / 10 ? SIZE_MAX : count * 10;
    std::vector<PlacedNode> found;
    Position position = position_of_cursor(cursor);
    Position last_emitted = 0;
    size_t emitted = 0;
    size_t visited = 0;
    while (position != end_position && visited < most_buckets) {
      const auto [chain, start, end] = table_.stretch_at(position);
      ++visited;
      if (!page.in_order && position == start && fits_in(count - std::min(count, emitted), *chain)) {
        // The whole chain is on this page, so where each node lies in it does not matter.
        for_each_in(*chain, [&, last = end - 1](Node& node) {
          if (!wanted(node)) return;
          emit(node);
          ++emitted;
          last_emitted = last;
        });
        position = end;
        continue;
      }
      found.clear();
      for_each_in(*chain, [&](Node& node) {
        if (wanted(node)) found.push_back({0, &node});
      });
      order_from(position, found);
      for (const PlacedNode& next : found) {
        // No cursor can separate keys that share a position.
        if (emitted >= count && next.position != last_emitted) {
          return {cursor_at(roundest_between(last_emitted, next.position)), visited};
        }
        emit(*static_cast<Node*>(next.node));
        last_emitted = next.position;
        ++emitted;
      }
      position = end;
    }
    return {cursor_at(position), visited};
  }

  /// Look-ups of many keys overlap their cache misses by calling each of these, in turn, for all of them.
  uint64_t prefetch_bucket(std::string_view key) const {
    const uint64_t hash = table_.hash(key);
    if (!empty()) prefetch_line(&table_.chain_of(hash));
    return hash;
  }
  /// Returns true if the key may be in an overflow bucket, in which case prefetch_overflowed() is a third
  /// step.
  bool prefetch_node(uint64_t hash) const {
    if (empty()) return false;
    const Bucket& bucket = table_.chain_of(hash);
    if (prefetch_match(bucket, hash) || bucket.overflow() == nullptr) return false;
    prefetch_line(bucket.overflow());
    return true;
  }
  void prefetch_overflowed(uint64_t hash) const { prefetch_match(*table_.chain_of(hash).overflow(), hash); }

  /// Call this before a bulk copy. Keys that arrive in position order would crowd one end of a growing table.
  void reserve(size_t count) { table_.reserve(count); }

  /// Frees a large dict piece by piece: hands `take(Owned)` the nodes of up to `buckets` buckets, and returns
  /// whether any remain. Afterwards the dict is good only for more of the same and for destruction.
  template <class Take>
  bool dismantle(size_t buckets, const Take& take) {
    return table_.dismantle(buckets, [&](void* node) { take(Owned(static_cast<Node*>(node))); });
  }
  bool dismantle(size_t buckets) {
    return dismantle(buckets, [](const Owned&) {});
  }

  /// Rehash, seed, shape and the buckets' memory.
  HashTable& table() const { return table_; }

 private:
  class Hold {
   public:
    explicit Hold(HashTable& table) : table_(table) { table_.hold(); }
    Hold(const Hold&) = delete;
    Hold& operator=(const Hold&) = delete;
    ~Hold() { table_.let_go(); }

   private:
    HashTable& table_;
  };

  static constexpr HashTable::NodeType node_type{
      [](const void* node) -> std::string_view { return static_cast<const Node*>(node)->key(); },
      [](void* node) { delete static_cast<Node*>(node); }};

  static Node* node_at(const Bucket& bucket, int index) { return static_cast<Node*>(bucket.node(index)); }

  static bool prefetch_match(const Bucket& bucket, uint64_t hash) {
    const SlotSet candidates = bucket.matching(Bucket::tag_of(hash));
    if (!candidates.empty()) HashTable::prefetch_node(bucket.node(*candidates));
    return !candidates.empty();
  }

  Node* insert_hashed(uint64_t hash, Owned node) {
    table_.insert(hash, node.get());
    return node.release();
  }

  template <class Visit>
  static void for_each_in(const Bucket& chain, const Visit& visit) {
    for (const Bucket* bucket = &chain; bucket != nullptr; bucket = bucket->overflow()) {
      for (const int index : bucket->occupied()) visit(*node_at(*bucket, index));
    }
  }

  /// It judges by the chain's slots, which is quicker than counting its nodes.
  static bool fits_in(size_t room, const Bucket& chain) {
    for (const Bucket* bucket = &chain; bucket != nullptr; bucket = bucket->overflow()) {
      if (room < Bucket::slots) return false;
      room -= Bucket::slots;
    }
    return true;
  }

  /// Keeps the nodes from `first` on, in position order.
  void order_from(Position first, std::vector<PlacedNode>& nodes) const {
    for (PlacedNode& each : nodes) each.position = position_of_hash(table_.hash(node_type.key(each.node)));
    // After a shrink, or a page that ended inside it, a bucket also holds keys from before the cursor.
    std::erase_if(nodes, [&](const PlacedNode& each) { return each.position < first; });
    if (nodes.size() > 1) sort_by_position(nodes);
  }

  // A look-up moves the rehash on, which changes nothing that a caller can see.
  mutable HashTable table_;
};

}  // namespace trawl
