#pragma once

#include <algorithm>
#include <array>
#include <cassert>
#include <span>
#include <type_traits>
#include <utility>

#include "containers/heap.h"
#include "containers/prefetch.h"

namespace trawl {

/// A counted B+tree: a sequence in which finding, adding or removing the item at any rank takes logarithmic
/// time. It never compares items itself. Its user keeps them sorted by inserting at partition_point().
///
/// A full node shares with a neighbour before it splits. That keeps nodes about 85% full under random
/// inserts, and fuller under ascending or descending ones. The first leaf starts small, and doubles.
template <class Item, size_t node_bytes = 1008>
class OrderedIndex {
  static_assert(std::is_trivial_v<Item>);

 public:
  /// Items that are next to each other both in rank and in memory. It lasts until the index changes.
  using Run = std::span<const Item>;

  explicit OrderedIndex(Heap& heap) : heap_(&heap) {}
  OrderedIndex(const OrderedIndex&) = delete;
  OrderedIndex& operator=(const OrderedIndex&) = delete;
  ~OrderedIndex() { erase(0, size()); }

  size_t size() const { return root_.count; }
  size_t memory_usage() const { return nodes_ * Heap::block_size(size_of_nodes()); }

  const Item& operator[](size_t rank) const { return run_from(rank).front(); }

  /// At least one item, of which the first has this rank.
  Run run_from(size_t rank) const {
    const Run items = leaf_at(rank).used();
    return items.subspan(rank);
  }

  /// At least one item, of which the last has this rank.
  Run run_to(size_t rank) const {
    const Run items = leaf_at(rank).used();
    return items.first(rank + 1);
  }

  /// The number of items that pass `before(const Item&)`, all of which must precede those that do not.
  template <class Before>
  size_t partition_point(const Before& before) const {
    if (size() == 0) return 0;
    size_t rank = 0;
    const Subtree* tree = &root_;
    for (int level = height_; level > 0; --level) {
      const std::span<const Subtree> children = branch_of(*tree).used();
      tree = &*std::partition_point(children.begin() + 1, children.end(), [&](const Subtree& child) {
        return before(child.first);
      }) - 1;
      prefetch(*tree);
      for (const Subtree* passed = children.data(); passed != tree; ++passed) rank += passed->count;
    }
    const Run items = leaf_of(*tree).used();
    return rank + (std::partition_point(items.begin(), items.end(), before) - items.begin());
  }

  /// If memory runs out, the sequence is unchanged.
  void insert(size_t rank, Item item) {
    assert(rank <= size());
    if (size() == leaf_room_ && leaf_room_ < Leaf::capacity) grow_only_leaf();
    if (is_full(root_, height_)) add_level();
    insert_into(root_, height_, rank, item);
  }

  void replace(size_t rank, Item item) {
    assert(rank < size());
    Subtree* tree = &root_;
    for (int level = height_;; --level) {
      if (rank == 0) tree->first = item;
      if (level == 0) break;
      Branch& branch = branch_of(*tree);
      tree = &branch.slots[child_at(branch, rank)];
    }
    leaf_of(*tree).slots[rank] = item;
  }

  /// Removes the ranks in [first, last). It looks at no item, so what they refer to may already be gone.
  void erase(size_t first, size_t last) noexcept {
    assert(first <= last && last <= size());
    while (first != last) {
      last -= erase_run(root_, height_, first, last);
      if (height_ > 0 && branch_of(root_).size == 1) remove_level();
      if (size() > 0) continue;
      free_node(root_.node);
      leaf_room_ = 0;
    }
  }

  /// Frees about `nodes` nodes, and returns whether any remain.
  bool dismantle(size_t nodes) noexcept {
    erase(nodes < nodes_ ? size() - std::min(size(), nodes * Leaf::capacity) : 0, size());
    return size() > 0;
  }

 private:
  /// What a parent knows of a child.
  struct Subtree {
    Item first;
    size_t count;
    void* node;
  };

  template <class Slot>
  struct Node {
    // NOLINTNEXTLINE(bugprone-sizeof-expression): an item may well be a pointer.
    static constexpr size_t capacity = (node_bytes - sizeof(size_t)) / sizeof(Slot);
    static_assert(capacity >= 6, "a node that is a third full must have two slots in use");

    std::span<const Slot> used() const { return {slots.data(), size}; }

    void insert(size_t index, std::span<const Slot> added) {
      std::copy_backward(slots.data() + index, slots.data() + size, slots.data() + size + added.size());
      std::copy(added.begin(), added.end(), slots.data() + index);
      size += added.size();
    }

    void erase(size_t index, size_t count) {
      std::copy(slots.data() + index + count, slots.data() + size, slots.data() + index);
      size -= count;
    }

    size_t size = 0;
    std::array<Slot, capacity> slots;
  };
  using Leaf = Node<Item>;
  using Branch = Node<Subtree>;

  template <class Kind>
  static Kind& node_of(const Subtree& tree) {
    return *static_cast<Kind*>(tree.node);
  }
  static Leaf& leaf_of(const Subtree& tree) { return node_of<Leaf>(tree); }
  static Branch& branch_of(const Subtree& tree) { return node_of<Branch>(tree); }

  static bool is_full(const Subtree& tree, int level) {
    return level == 0 ? tree.count == Leaf::capacity : branch_of(tree).size == Branch::capacity;
  }

  static Subtree summary(Leaf& leaf) { return {leaf.slots[0], leaf.size, &leaf}; }
  static Subtree summary(Branch& branch) {
    size_t count = 0;
    for (const Subtree& child : branch.used()) count += child.count;
    return {branch.slots[0].first, count, &branch};
  }

  /// A binary search would otherwise wait for one cache line after another.
  static void prefetch(const Subtree& tree) {
    for (size_t offset = 0; offset < node_bytes; offset += 64) {
      prefetch_line(static_cast<const std::byte*>(tree.node) + offset);
    }
  }

  /// Which child holds `rank`, which becomes a rank within that child. The last child also takes the end.
  static size_t child_at(const Branch& branch, size_t& rank) {
    size_t index = 0;
    while (index + 1 < branch.size && rank >= branch.slots[index].count) rank -= branch.slots[index++].count;
    return index;
  }

  const Leaf& leaf_at(size_t& rank) const {
    assert(rank < size());
    const Subtree* tree = &root_;
    for (int level = height_; level > 0; --level) {
      const Branch& branch = branch_of(*tree);
      tree = &branch.slots[child_at(branch, rank)];
    }
    return leaf_of(*tree);
  }

  template <class Kind>
  Kind* make_node() {
    static_assert(sizeof(Kind) <= node_bytes);
    auto* node = ::new (heap_->allocate(node_bytes)) Kind;
    ++nodes_;
    return node;
  }

  void free_node(void* node) {
    Heap::release(node, size_of_nodes());
    --nodes_;
  }

  static constexpr size_t leaf_bytes(size_t room) {
    // NOLINTNEXTLINE(bugprone-sizeof-expression): an item may well be a pointer.
    return room < Leaf::capacity ? Heap::aligned_for<Leaf>(sizeof(size_t) + room * sizeof(Item)) : node_bytes;
  }
  size_t size_of_nodes() const { return leaf_bytes(leaf_room_); }

  void grow_only_leaf() {
    const size_t room = std::clamp<size_t>(2 * size(), 1, Leaf::capacity);
    if (size() == 0) {
      root_.node = heap_->allocate(leaf_bytes(room));
      leaf_of(root_).size = 0;
      nodes_ = 1;
    } else {
      root_.node = Heap::resize(root_.node, size_of_nodes(), leaf_bytes(room));
    }
    leaf_room_ = static_cast<uint32_t>(room);
  }

  void add_level() {
    auto* top = make_node<Branch>();
    top->insert(0, {&root_, 1});
    root_.node = top;
    ++height_;
    try {
      make_room(*top, height_, 0);
    } catch (...) {
      remove_level();
      throw;
    }
  }

  void remove_level() {
    const Subtree only_child = branch_of(root_).slots[0];
    free_node(std::exchange(root_, only_child).node);
    --height_;
  }

  /// The tree's top node is not full. Room is made on the way down, so no failure leaves work half done.
  void insert_into(Subtree& tree, int level, size_t rank, const Item& item) {
    if (level == 0) {
      leaf_of(tree).insert(rank, {&item, 1});
    } else {
      Branch& branch = branch_of(tree);
      size_t inner_rank = rank;
      size_t index = child_at(branch, inner_rank);
      if (is_full(branch.slots[index], level - 1)) {
        make_room(branch, level, index);
        inner_rank = rank;
        index = child_at(branch, inner_rank);
      }
      insert_into(branch.slots[index], level - 1, inner_rank, item);
    }
    if (rank == 0) tree.first = item;
    ++tree.count;
  }

  /// Removes as much of the end of [first, last) as lies in one leaf, and returns how much that was.
  size_t erase_run(Subtree& tree, int level, size_t first, size_t last) {
    size_t erased = last - first;
    if (level == 0) {
      leaf_of(tree).erase(first, erased);
      tree.first = leaf_of(tree).slots[0];
    } else {
      Branch& branch = branch_of(tree);
      size_t inner_rank = last - 1;
      const size_t index = child_at(branch, inner_rank);
      const size_t inner_last = inner_rank + 1;
      erased =
          erase_run(branch.slots[index], level - 1, inner_last - std::min(inner_last, erased), inner_last);
      level == 1 ? refill<Leaf>(branch, index) : refill<Branch>(branch, index);
      tree.first = branch.slots[0].first;
    }
    tree.count -= erased;
    return erased;
  }

  void make_room(Branch& parent, int level, size_t index) {
    level == 1 ? share_or_split<Leaf>(parent, index) : share_or_split<Branch>(parent, index);
  }

  template <class Kind>
  void share_or_split(Branch& parent, size_t index) {
    // Sharing must leave a free slot on both sides, and is not worth its cost for very few.
    constexpr size_t least_room = std::max<size_t>(2, Kind::capacity / 16);
    const auto has_room = [&](size_t neighbour) {
      return node_of<Kind>(parent.slots[neighbour]).size + least_room <= Kind::capacity;
    };
    if (index > 0 && has_room(index - 1)) return even_out<Kind>(parent, index - 1);
    if (index + 1 == parent.size || !has_room(index + 1)) {
      const Subtree empty{.node = make_node<Kind>()};
      parent.insert(index + 1, {&empty, 1});
    }
    even_out<Kind>(parent, index);
  }

  /// Keeps a child at least a third full, by taking from a neighbour or merging with it.
  template <class Kind>
  void refill(Branch& parent, size_t index) {
    if (node_of<Kind>(parent.slots[index]).size >= Kind::capacity / 3) return;
    if (index > 0) --index;
    Kind& left = node_of<Kind>(parent.slots[index]);
    Kind& right = node_of<Kind>(parent.slots[index + 1]);
    if (left.size + right.size > Kind::capacity) return even_out<Kind>(parent, index);
    left.insert(left.size, right.used());
    parent.slots[index] = summary(left);
    parent.erase(index + 1, 1);
    free_node(&right);
  }

  /// Shares the slots of a child and the next one equally between them.
  template <class Kind>
  static void even_out(Branch& parent, size_t index) {
    Kind& left = node_of<Kind>(parent.slots[index]);
    Kind& right = node_of<Kind>(parent.slots[index + 1]);
    const size_t half = (left.size + right.size) / 2;
    if (left.size > half) {
      right.insert(0, left.used().subspan(half));
      left.size = half;
    } else if (const size_t moved = half - left.size; moved > 0) {
      left.insert(left.size, right.used().first(moved));
      right.erase(0, moved);
    }
    parent.slots[index] = summary(left);
    parent.slots[index + 1] = summary(right);
  }

  Heap* heap_;
  Subtree root_{};  // It has no node while the index is empty.
  size_t nodes_ = 0;
  int height_ = 0;  // The levels of branches above the leaves.
  uint32_t leaf_room_ =
      0;  // Below Leaf::capacity, there is one leaf, whose block ends after this many slots.
};

}  // namespace trawl
