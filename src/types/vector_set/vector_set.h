#pragma once

#include <deque>
#include <optional>
#include <string>

#include "containers/ordered_index.h"
#include "store/collection.h"
#include "types/vector_set/graph.h"
#include "types/vector_set/projection.h"

namespace trawl::vset {

extern const ValueType vector_set_type;

/// What the first VADD fixes.
struct Shape {
  static constexpr int64_t least_m = 4;
  static constexpr int64_t most_m = 4096;

  Quantization quantization = Quantization::bytes;
  size_t dimensions = 0;
  size_t m = 16;
};

/// Named vectors, each with optional attributes, that can be searched by similarity.
class VectorSet final : public CollectionOf<vector_set_type> {
 public:
  static constexpr size_t most_elements = UINT32_MAX;

  /// Up to this size every search is exact.
  static constexpr size_t most_scanned = 1000;

  VectorSet(StoreContext& context, const Shape& shape);

  size_t size() const override { return labels_.size(); }
  std::string_view encoding() const override { return "raw"; }
  size_t memory_usage(size_t samples) const override;
  std::unique_ptr<Collection> clone() const override;
  bool dismantle(size_t effort) override;

  const Shape& shape() const { return shape_; }
  const Vectors& vectors() const { return vectors_; }
  const Graph& graph() const { return graph_; }
  const Projection& projection() const { return projection_; }
  Projection& projection() { return projection_; }
  size_t top_level() const { return graph_.level(entry_); }

  /// How many vectors it has been given, those that replaced others included.
  uint64_t vectors_given() const { return vectors_given_; }
  size_t with_attributes() const { return with_attributes_; }

  std::string_view name(Id id) const {
    return std::string_view(labels_[id].text).substr(0, labels_[id].name_size);
  }

  /// Empty if it has none.
  std::string_view attributes(Id id) const {
    return std::string_view(labels_[id].text).substr(labels_[id].name_size);
  }
  void set_attributes(Id id, std::string_view attributes);

  std::optional<Id> find(std::string_view name) const;

  /// In the order of names: how many come before this one, which need not be there, and which has a rank.
  size_t count_before(std::string_view name) const;
  Id at_rank(size_t rank) const { return by_name_[rank]; }

  /// `effort` is how many neighbours are weighed for the element's links.
  Id add(std::string_view name, const Encoded& vector, size_t effort);
  void update(Id id, const Encoded& vector, size_t effort);
  void remove(Id id);

  /// For a set that is copied or loaded: an element with no links, and then its links.
  Id append(std::string_view name, const Encoded& vector, size_t level);
  void set_links(Id id, size_t layer, std::span<const Id> links) { graph_.set_links(id, layer, links); }

  /// The `count` nearest that are wanted, in order of distance and then of name.
  std::vector<Near> scan(const Encoded& goal, size_t count, std::optional<Wanted> wanted) const;

  /// The same, but through the graph where that is cheaper. It may then miss some.
  std::vector<Near> search(const Encoded& goal, size_t count, const Graph::Search& plan) const;

  /// What VINFO calls vset-uid. It is given out when it is first asked for.
  mutable uint64_t serial_number = 0;

 private:
  /// The name, and then the attributes.
  struct Label {
    std::basic_string<char, std::char_traits<char>, HeapAllocator<char>> text;
    size_t name_size;

    size_t outside_bytes() const;
  };

  bool is_before(Near left, Near right) const;
  bool is_higher(Id left, Id right) const;
  Id highest_other_than(Id id) const;

  Shape shape_;
  Projection projection_;
  Vectors vectors_;
  Graph graph_;
  std::deque<Label, HeapAllocator<Label>> labels_;
  OrderedIndex<Id, 256> by_name_;

  /// Where searches start: the first by name of the highest nodes, so that it need not be saved.
  Id entry_ = 0;
  size_t label_bytes_ = 0;
  size_t with_attributes_ = 0;
  uint64_t vectors_given_ = 0;
};

}  // namespace trawl::vset
