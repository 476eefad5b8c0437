#include "types/vector_set/vector_set.h"

#include <algorithm>

#include "base/hash.h"

namespace trawl::vset {
namespace {

/// One node in M reaches the next layer. The name stands in for chance, so that a replay gives the same
/// graph.
size_t level_for(std::string_view name, size_t m) {
  size_t level = 0;
  for (uint64_t draw = hash_bytes(name, 0); draw % m == 0 && level < Graph::highest_level; draw /= m) ++level;
  return level;
}

}  // namespace

size_t VectorSet::Label::outside_bytes() const {
  return text.capacity() > std::string().capacity() ? Heap::block_size(text.capacity() + 1) : 0;
}

VectorSet::VectorSet(StoreContext& context, const Shape& shape)
    : CollectionOf(context),
      shape_(shape),
      projection_(context.heap),
      vectors_(context.heap, shape.quantization, shape.dimensions),
      graph_(context.heap, vectors_, shape.m),
      labels_(context.heap),
      by_name_(context.heap) {}

size_t VectorSet::memory_usage(size_t /*samples*/) const {
  constexpr size_t least_deque_bytes = 512;
  return sizeof(*this) + projection_.memory_usage() + vectors_.memory_usage() + graph_.memory_usage() +
         least_deque_bytes + size() * sizeof(Label) + label_bytes_ + by_name_.memory_usage();
}

std::unique_ptr<Collection> VectorSet::clone() const {
  auto copy = make_on<VectorSet>(context().heap, context(), shape_);
  copy->projection_ = projection_;
  for (Id id = 0; id < size(); ++id) {
    copy->append(name(id), vectors_[id], graph_.level(id));
    copy->set_attributes(id, attributes(id));
    for (size_t layer = 0; layer <= graph_.level(id); ++layer) {
      copy->set_links(id, layer, graph_.links(id, layer));
    }
  }
  copy->vectors_given_ = vectors_given_;
  return copy;
}

bool VectorSet::dismantle(size_t effort) {
  if (by_name_.dismantle(effort)) return true;
  const size_t kept = size() - std::min(size(), effort);
  graph_.truncate(kept);
  vectors_.truncate(kept);
  while (size() > kept) labels_.pop_back();
  return kept > 0;
}

void VectorSet::set_attributes(Id id, std::string_view attributes) {
  Label& label = labels_[id];
  const bool had_some = label.text.size() > label.name_size;
  if (!had_some && attributes.empty()) return;
  Label changed{{label.name_size + attributes.size(), '\0', label.text.get_allocator()}, label.name_size};
  attributes.copy(changed.text.data() + name(id).copy(changed.text.data(), label.name_size),
                  attributes.size());
  label_bytes_ = label_bytes_ - label.outside_bytes() + changed.outside_bytes();
  with_attributes_ = with_attributes_ - (had_some ? 1 : 0) + (attributes.empty() ? 0 : 1);
  label.text.swap(changed.text);
}

size_t VectorSet::count_before(std::string_view name) const {
  return by_name_.partition_point([&](Id id) { return this->name(id) < name; });
}

std::optional<Id> VectorSet::find(std::string_view name) const {
  const size_t rank = count_before(name);
  if (rank == size()) return std::nullopt;
  const Id id = by_name_[rank];
  return this->name(id) == name ? std::optional(id) : std::nullopt;
}

bool VectorSet::is_higher(Id left, Id right) const {
  const size_t level = graph_.level(left);
  return level != graph_.level(right) ? level > graph_.level(right) : name(left) < name(right);
}

Id VectorSet::highest_other_than(Id id) const {
  if (id != entry_) return entry_;
  Id highest = id == 0 ? 1 : 0;
  for (Id other = 0; other < size(); ++other) {
    if (other != id && is_higher(other, highest)) highest = other;
  }
  return highest;
}

Id VectorSet::append(std::string_view name, const Encoded& vector, size_t level) {
  const auto id = static_cast<Id>(size());
  const size_t rank = count_before(name);
  vectors_.append(vector);
  graph_.append(level);
  labels_.push_back({{name.data(), name.size(), labels_.get_allocator()}, name.size()});
  by_name_.insert(rank, id);
  label_bytes_ += labels_.back().outside_bytes();
  ++vectors_given_;
  if (is_higher(id, entry_)) entry_ = id;
  return id;
}

Id VectorSet::add(std::string_view name, const Encoded& vector, size_t effort) {
  const Id entry = entry_;
  const Id id = append(name, vector, level_for(name, graph_.most_links(1)));
  if (size() > 1) graph_.connect(id, entry, effort);
  return id;
}

void VectorSet::update(Id id, const Encoded& vector, size_t effort) {
  ++vectors_given_;
  const bool stays = vectors_.raw(vector) == vectors_.raw(vectors_[id]);
  vectors_.set(id, vector);
  if (stays || size() == 1) return;
  const Id entry = highest_other_than(id);
  graph_.disconnect(id, entry);
  graph_.connect(id, entry, effort);
}

void VectorSet::remove(Id id) {
  const auto last = static_cast<Id>(size() - 1);
  if (size() > 1) {
    entry_ = highest_other_than(id);
    graph_.disconnect(id, entry_);
  }
  set_attributes(id, {});
  label_bytes_ -= labels_[id].outside_bytes();
  const size_t rank = count_before(name(id));
  by_name_.erase(rank, rank + 1);
  if (id != last) {
    by_name_.replace(count_before(name(last)), id);
    labels_[id].text.swap(labels_[last].text);
    labels_[id].name_size = labels_[last].name_size;
    if (entry_ == last) entry_ = id;
  }
  labels_.pop_back();
  graph_.replace_with_last(id);
  vectors_.replace_with_last(id);
}

bool VectorSet::is_before(Near left, Near right) const {
  return left.distance() != right.distance() ? left < right : name(left.id()) < name(right.id());
}

std::vector<Near> VectorSet::scan(const Encoded& goal, size_t count, std::optional<Wanted> wanted) const {
  const auto before = [this](Near left, Near right) { return is_before(left, right); };
  std::vector<Near> best;  // A heap, with the farthest on top.
  for (Id id = 0; id < size(); ++id) {
    const Near found(vectors_.distance(goal, vectors_[id]), id);
    if ((best.size() == count && !before(found, best.front())) || (wanted && !(*wanted)(id))) continue;
    if (best.size() == count) {
      std::pop_heap(best.begin(), best.end(), before);
      best.pop_back();
    }
    best.push_back(found);
    std::push_heap(best.begin(), best.end(), before);
  }
  std::sort(best.begin(), best.end(), before);
  return best;
}

std::vector<Near> VectorSet::search(const Encoded& goal, size_t count, const Graph::Search& plan) const {
  if (size() <= most_scanned || graph_.is_scan_as_cheap(plan.wanted ? plan.most_steps : plan.breadth)) {
    return scan(goal, count, plan.wanted);
  }
  std::vector<Near> best = graph_.search(goal, entry_, plan);
  // Then it was caught in a part of the graph that is cut off from the rest.
  if (!plan.wanted && best.size() < std::min(plan.breadth, size())) return scan(goal, count, std::nullopt);
  std::sort(best.begin(), best.end(), [this](Near left, Near right) { return is_before(left, right); });
  if (best.size() > count) best.erase(best.begin() + static_cast<ptrdiff_t>(count), best.end());
  return best;
}

}  // namespace trawl::vset
