#pragma once

#include <array>
#include <span>
#include <string_view>

#include "base/function_ref.h"
#include "base/hash.h"
#include "base/random.h"
#include "containers/bucket_array.h"
#include "containers/prefetch.h"

namespace trawl {

/// A picture of a table, for people and tests.
struct TableShape {
  size_t keys = 0;
  size_t old_buckets = 0;
  size_t new_buckets = 0;  // Zero unless a rehash is under way.
  size_t moved_buckets = 0;
  Position frontier = 0;
  std::array<size_t, 17> chains{};  // Buckets by their number of keys. The last counts all longer chains too.
};

struct PlacedNode {
  Position position;
  void* node;
};

void sort_by_position(std::span<PlacedNode> nodes);

/// The part of Dict that does not depend on the node's type: where nodes lie, and how they move.
///
/// During a rehash, positions below the frontier are in the new array and the rest are in the old one.
class HashTable {
 public:
  struct NodeType {
    std::string_view (*key)(const void*);
    void (*destroy)(void*);
  };

  /// The chain that holds the positions from `start` up to `end`.
  struct Stretch {
    const Bucket* chain;
    Position start;
    Position end;
  };

  HashTable(Heap& heap, uint64_t seed, const NodeType& type) : seed_(seed), heap_(&heap), type_(&type) {}
  HashTable(HashTable&& other) noexcept : HashTable(*other.heap_, other.seed_, *other.type_) { swap(other); }
  HashTable& operator=(HashTable&& other) noexcept;
  ~HashTable();

  size_t size() const { return size_; }
  size_t bucket_count() const { return rehashing() ? new_.size() : old_.size(); }
  size_t memory_usage() const;

  /// The part of memory_usage() that the rehash under way will give back.
  size_t outgoing_memory() const { return rehashing() ? old_.memory_usage() : 0; }
  TableShape shape() const;

  uint64_t hash(std::string_view key) const { return hash_bytes(key, seed_); }

  /// The table must not be empty.
  Bucket& chain_of(uint64_t hash) const {
    const Position position = position_of_hash(hash);
    const BucketArray& array = position < frontier_ ? new_ : old_;
    return array[array.index_of(position)];
  }

  /// One step of a walk in position order. It also prefetches the nodes of a later step.
  Stretch stretch_at(Position position) const;
  /// Where such a walk may go on from without missing a node.
  Position skip_vacancy(Position position) const;

  void insert(uint64_t hash, void* node);
  void remove(uint64_t hash, Bucket& bucket, int slot);
  /// Every node is equally likely.
  void* random(Random& random) const;
  void reserve(size_t count);
  void reseed(uint64_t seed);

  bool rehashing() const { return static_cast<bool>(new_); }

  /// Moves a rehash on by `buckets` that hold keys, passing at most ten times as many empty ones.
  void rehash(size_t buckets) noexcept;
  void step() {
    if (rehashing() && holds_ == 0) [[unlikely]] {
      rehash(1);
    }
  }

  /// While a table is held, step() does nothing.
  void hold() { ++holds_; }
  void let_go() { --holds_; }
  bool held() const { return holds_ > 0; }

  /// Takes the nodes out of up to `buckets` buckets, and returns whether any remain. Once this has been
  /// called, the table is good only for more of the same and for destruction.
  bool dismantle(size_t buckets, FunctionRef<void(void*)> take);

  static void prefetch_node(const void* node) {
    // A small node often lies across two cache lines.
    prefetch_line(node);
    prefetch_line(static_cast<const std::byte*>(node) + 39);
  }

 private:
  void swap(HashTable& other) noexcept;
  void place(BucketArray& array, Position position, uint8_t tag, void* node);
  template <class Take>
  void empty_chain(Bucket& chain, const Take& take);
  void free_overflow(Bucket* bucket);
  void resize_if_due() noexcept;
  size_t live_new_buckets() const;
  size_t live_buckets() const;
  Bucket& live_bucket(size_t index) const;

  BucketArray old_;
  Position frontier_ = 0;
  size_t size_ = 0;
  uint64_t seed_;
  BucketArray new_;
  Heap* heap_;
  const NodeType* type_;
  size_t occupied_chains_ = 0;
  size_t overflow_buckets_ = 0;
  size_t dismantled_ = 0;
  unsigned holds_ = 0;
};

}  // namespace trawl
