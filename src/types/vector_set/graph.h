#pragma once

#include <bit>
#include <optional>
#include <span>
#include <vector>

#include "base/function_ref.h"
#include "types/vector_set/vectors.h"

namespace trawl::vset {

/// An element and its distance from something. They sort by distance, and then by id.
class Near {
 public:
  // A distance is never negative, so its bits sort as it does.
  Near(float distance, Id id) : bits_(uint64_t{std::bit_cast<uint32_t>(distance)} << 32 | id) {}

  float distance() const { return std::bit_cast<float>(static_cast<uint32_t>(bits_ >> 32)); }
  Id id() const { return static_cast<Id>(bits_); }

  friend bool operator<(Near left, Near right) { return left.bits_ < right.bits_; }
  friend bool operator>(Near left, Near right) { return right < left; }

 private:
  uint64_t bits_;
};

/// Which elements a search may give.
using Wanted = FunctionRef<bool(Id)>;

/// The index for searches: a hierarchy of navigable small worlds (HNSW), after Malkov and Yashunin.
///
/// Every element is a node of layer 0, and each higher layer has a fraction of the nodes of the one below. A
/// search descends through them, always moving to linked nodes that are nearer to its goal.
///
/// Each link goes both ways. So a node knows all that point to it, and can be removed for good. Redis demands
/// the same of a saved graph. Nothing here is random, and all of it is saved: the same changes give the same
/// graph, on a replica too.
class Graph {
 public:
  static constexpr size_t highest_level = 16;

  /// A larger M is built as this one. Hardly any node finds use for as many links.
  static constexpr size_t largest_m = 128;

  Graph(Heap& heap, const Vectors& vectors, size_t m);
  Graph(const Graph&) = delete;
  Graph& operator=(const Graph&) = delete;
  ~Graph() { truncate(0); }

  size_t size() const { return nodes_.size(); }
  size_t memory_usage() const { return nodes_.memory_usage() + upper_lists_ * list_bytes(1); }
  size_t most_links(size_t layer) const { return layer == 0 ? 2 * m_ : m_; }

  /// The highest layer that the node is in.
  size_t level(Id id) const { return node(id).level; }
  std::span<const Id> links(Id id, size_t layer) const {
    const Id* list = list_of(id, layer);
    return {list + 1, list[0]};
  }

  /// Adds a node with no links, for the vector with the same id.
  void append(size_t level);

  /// For a graph that is copied or loaded. The caller sees to the other direction.
  void set_links(Id id, size_t layer, std::span<const Id> links);

  /// Links a node that has no links to the nodes around its vector, of which it weighs `effort`. `entry` is
  /// the highest of the other nodes.
  void connect(Id id, Id entry, size_t effort);

  /// Takes away a node's links, and joins its neighbours to each other. `entry` is the highest of the others.
  void disconnect(Id id, Id entry);

  /// The node must have no links.
  void replace_with_last(Id id);
  void truncate(size_t size) noexcept;

  /// How a search goes.
  struct Search {
    /// It keeps this many of the best, and ends when it can't improve on them.
    size_t breadth = 1;
    std::optional<Wanted> wanted{};

    /// It also ends when it has followed the links of this many nodes.
    size_t most_steps = SIZE_MAX;
  };

  /// The nearest that it found, in order.
  std::vector<Near> search(const Encoded& goal, Id entry, const Search& plan) const;

  /// Whether measuring every node costs no more than a search that follows the links of `steps` nodes.
  bool is_scan_as_cheap(size_t steps) const { return size() / 8 <= steps; }

 private:
  /// A list is its length, and then room for most_links(). That of layer 0 follows the node.
  struct Node {
    Id* upper_lists;
    uint32_t level;
  };

  static constexpr size_t ground_list_offset = offsetof(Node, level) + sizeof(uint32_t);

  Node& node(Id id) const { return *reinterpret_cast<Node*>(nodes_[id]); }
  size_t list_bytes(size_t upper_layers) const { return upper_layers * (m_ + 1) * sizeof(Id); }
  Id* list_of(Id id, size_t layer) const {
    return layer == 0 ? reinterpret_cast<Id*>(nodes_[id] + ground_list_offset)
                      : node(id).upper_lists + (layer - 1) * (m_ + 1);
  }
  void free_upper_lists(Id id) noexcept;

  // In graph.cpp.
  Near descend(const Encoded& goal, Id entry, size_t layer) const;
  std::vector<Near> search_layer(const Encoded& goal, Near start, size_t layer, const Search& plan) const;

  // In graph_links.cpp.
  bool is_full(Id id, size_t layer) const { return links(id, layer).size() == most_links(layer); }
  bool are_linked(Id left, Id right, size_t layer) const;
  void link(Id left, Id right, size_t layer);
  void unlink(Id left, Id right, size_t layer);
  std::vector<Near> surroundings(Id id, Near start, size_t layer, size_t effort) const;
  void choose_links(Id id, size_t layer, std::span<const Near> candidates);
  bool is_covered(Near far, std::span<const Id> others) const;
  bool make_room(Id id, size_t layer, Near newcomer);
  void force_link(Id id, Id neighbour, size_t layer);
  void join(std::span<const Id> neighbours, size_t layer);

  Heap& heap_;
  const Vectors& vectors_;
  size_t m_;
  Rows nodes_;
  size_t upper_lists_ = 0;
};

}  // namespace trawl::vset
