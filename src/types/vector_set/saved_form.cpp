#include "types/vector_set/saved_form.h"

#include <algorithm>
#include <unordered_map>

#include "base/random.h"
#include "rdb/module_fields.h"
#include "types/vector_set/vector_set.h"

namespace trawl::vset {
namespace {

enum SavedFlag : uint64_t { has_projection = 1, has_attributes = 2 };

/// Redis 8.0 wrote version 0, which lacks each layer's farthest link.
constexpr uint64_t node_version = 1;
constexpr int node_version_shift = 24;

uint64_t pack(float high, uint32_t low) { return uint64_t{std::bit_cast<uint32_t>(high)} << 32 | low; }
float float_in(uint64_t bits) { return std::bit_cast<float>(static_cast<uint32_t>(bits)); }

void save_node(const VectorSet& set, Id id, rdb::ModuleOutput& fields) {
  const Graph& graph = set.graph();
  size_t count = 3;
  for (size_t layer = 0; layer <= graph.level(id); ++layer) count += 3 + graph.links(id, layer).size();
  fields.integer(count);
  fields.integer(uint64_t{id} + 1);
  fields.integer(node_version << node_version_shift | graph.level(id));
  for (size_t layer = 0; layer <= graph.level(id); ++layer) {
    const std::span<const Id> links = graph.links(id, layer);
    fields.integer(links.size());
    fields.integer(layer == 0 ? 2 * set.shape().m : set.shape().m);
    for (const Id other : links) set.vectors().prefetch(other);
    Near farthest(0, 0);
    for (uint32_t place = 0; place < links.size(); ++place) {
      fields.integer(uint64_t{links[place]} + 1);
      farthest = std::max(farthest, Near(set.vectors().distance(id, links[place]), place));
    }
    fields.integer(pack(farthest.distance(), farthest.id()));
  }
  const Encoded& vector = set.vectors()[id];
  fields.integer(pack(vector.range, std::bit_cast<uint32_t>(vector.norm)));
}

class SetLoader {
 public:
  explicit SetLoader(const SavedValue& saved) : saved_(saved), fields_(saved.in) {}

  std::unique_ptr<Collection> load() {
    rdb::require(saved_.module_version == 0, "a vector set has an unknown encoding");
    const uint64_t dimensions = fields_.integer();
    const uint64_t size = fields_.integer();
    const uint64_t options = fields_.integer();
    const uint64_t flags = fields_.integer();
    const uint64_t quantization = options % 256;
    const uint64_t m = options / 256 == 0 ? Shape().m : options / 256;
    rdb::require(dimensions >= 1 && dimensions <= most_dimensions && quantization <= 2 &&
                     m >= Shape::least_m && m <= Shape::most_m && flags <= (has_projection | has_attributes),
                 "a vector set has a shape that no VADD gives");
    rdb::require(size >= 1 && size <= std::min(saved_.in.left(), VectorSet::most_elements),
                 "a vector set has a wrong size");
    set_ = make_on<VectorSet>(saved_.context.heap, saved_.context,
                              Shape{static_cast<Quantization>(quantization), dimensions, m});
    if ((flags & has_projection) != 0) read_projection();
    for (uint64_t loaded = 0; loaded < size; ++loaded) read_element((flags & has_attributes) != 0);
    resolve_links();
    return std::move(set_);
  }

 private:
  /// One node's links in one layer, as a part of links_.
  struct List {
    size_t start;
    size_t size;
  };

  /// Seeded, so that no payload can choose ids that collide.
  struct IdHash {
    uint64_t seed;

    size_t operator()(uint64_t id) const { return Random(id ^ seed).next(); }
  };

  void read_projection() {
    const uint64_t inputs = fields_.integer();
    const std::string_view matrix = fields_.string();
    rdb::require(inputs >= 1 && inputs <= most_dimensions &&
                     matrix.size() == inputs * set_->shape().dimensions * sizeof(float),
                 "a vector set's projection has a wrong size");
    set_->projection().assign(inputs, matrix);
  }

  void read_element(bool with_attributes) {
    name_ = fields_.string();
    attributes_ = with_attributes ? fields_.string() : "";
    const std::string_view codes = fields_.string();
    rdb::require(set_->vectors().is_raw(codes), "a vector does not fit its set");
    rdb::require(!set_->find(name_), "a vector set has an element twice");

    numbers_left_ = fields_.integer();
    rdb::require(ids_.emplace(number(), static_cast<Id>(set_->size())).second,
                 "a vector set has an id twice");
    const uint64_t heading = number();
    const uint64_t version = heading >> node_version_shift;
    const uint64_t level = heading % (uint64_t{1} << node_version_shift);
    rdb::require(version <= node_version && level <= Graph::highest_level,
                 "a vector set has an unknown kind of node");
    first_lists_.push_back(lists_.size());
    for (uint64_t layer = 0; layer <= level; ++layer) {
      const uint64_t count = number();
      rdb::require(count <= number(), "a vector set's node has more links than room");
      lists_.push_back({links_.size(), count});
      for (uint64_t link = 0; link < count; ++link) links_.push_back(number());
      if (version > 0) number();
    }
    const uint64_t scales = number();
    rdb::require(numbers_left_ == 0, wrong_count);
    const Query vector =
        set_->vectors().from_raw(codes, {.norm = float_in(scales), .range = float_in(scales >> 32)});
    set_->set_attributes(set_->append(name_, *vector, level), attributes_);
  }

  uint64_t number() {
    rdb::require(numbers_left_ > 0, wrong_count);
    --numbers_left_;
    return fields_.integer();
  }

  std::span<uint64_t> part(std::vector<uint64_t>& links, uint64_t id, size_t layer) const {
    const List& list = lists_[first_lists_[id] + layer];
    return std::span(links).subspan(list.start, list.size);
  }

  void for_each_list(FunctionRef<void(Id id, size_t layer)> visit) const {
    for (Id id = 0; id < set_->size(); ++id) {
      for (size_t layer = 0; layer <= set_->graph().level(id); ++layer) visit(id, layer);
    }
  }

  void resolve_links() {
    for (uint64_t& link : links_) {
      const auto found = ids_.find(link);
      rdb::require(found != ids_.end(), "a vector set has a link to nothing");
      link = found->second;
    }
    std::vector<uint64_t> sorted = links_;
    for_each_list([&](Id id, size_t layer) { std::ranges::sort(part(sorted, id, layer)); });
    for_each_list([&](Id id, size_t layer) {
      const std::span<uint64_t> own = part(sorted, id, layer);
      rdb::require(std::ranges::adjacent_find(own) == own.end(), "a vector set has a link twice");
      for (const uint64_t other : own) {
        rdb::require(other != id && layer <= set_->graph().level(static_cast<Id>(other)) &&
                         std::ranges::binary_search(part(sorted, other, layer), id),
                     "a vector set has a link that does not go both ways");
      }
    });
    // Redis lets a node outgrow its room. A link beyond that is dropped at both its ends.
    const auto is_kept = [&](uint64_t from, uint64_t to, size_t layer) {
      const std::span<uint64_t> all = part(links_, from, layer);
      const size_t room = set_->graph().most_links(layer);
      return all.size() <= room || std::ranges::count(all.first(room), to) != 0;
    };
    std::vector<Id> kept;
    for_each_list([&](Id id, size_t layer) {
      kept.clear();
      for (const uint64_t other : part(links_, id, layer)) {
        if (is_kept(id, other, layer) && is_kept(other, id, layer)) kept.push_back(static_cast<Id>(other));
      }
      set_->set_links(id, layer, kept);
    });
  }

  static constexpr std::string_view wrong_count = "a vector set's node has a wrong count of numbers";

  const SavedValue& saved_;
  rdb::ModuleInput fields_;
  std::unique_ptr<VectorSet> set_;
  std::string name_;
  std::string attributes_;
  uint64_t numbers_left_ = 0;

  // A link may name a node that comes later, so they all wait here.
  std::unordered_map<uint64_t, Id, IdHash> ids_{0, IdHash{saved_.context.seed}};
  std::vector<uint64_t> links_;
  std::vector<List> lists_;
  std::vector<size_t> first_lists_;  // For each node.
};

}  // namespace

void save_vector_set(const Collection& value, rdb::Output& out, rdb::Tag /*layout*/) {
  const auto& set = value.as<VectorSet>();
  const bool is_projected = set.projection().inputs() != 0;
  const bool with_attributes = set.with_attributes() != 0;
  rdb::ModuleOutput fields(out);
  fields.integer(set.shape().dimensions);
  fields.integer(set.size());
  fields.integer(set.shape().m << 8 | static_cast<uint64_t>(set.shape().quantization));
  fields.integer((is_projected ? uint64_t{has_projection} : 0) |
                 (with_attributes ? uint64_t{has_attributes} : 0));
  if (is_projected) {
    fields.integer(set.projection().inputs());
    fields.string(set.projection().raw());
  }
  for (Id id = 0; id < set.size(); ++id) {
    fields.string(set.name(id));
    if (with_attributes) fields.string(set.attributes(id));
    fields.string(set.vectors().raw(set.vectors()[id]));
    save_node(set, id, fields);
  }
}

std::unique_ptr<Collection> load_vector_set(const SavedValue& saved) { return SetLoader(saved).load(); }

}  // namespace trawl::vset
