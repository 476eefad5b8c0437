// The graph's nodes, and searches through it.

#include "types/vector_set/graph.h"

#include <algorithm>
#include <array>
#include <functional>
#include <queue>

namespace trawl::vset {

Graph::Graph(Heap& heap, const Vectors& vectors, size_t m)
    : heap_(heap),
      vectors_(vectors),
      m_(std::min(m, largest_m)),
      nodes_(heap, ground_list_offset + (2 * m_ + 1) * sizeof(Id)) {}

void Graph::append(size_t level) {
  nodes_.append();
  if (level == 0) return;
  Node& added = node(static_cast<Id>(size() - 1));
  added.upper_lists = static_cast<Id*>(heap_.allocate(list_bytes(level)));
  std::fill_n(added.upper_lists, list_bytes(level) / sizeof(Id), 0);
  added.level = static_cast<uint32_t>(level);
  upper_lists_ += level;
}

void Graph::set_links(Id id, size_t layer, std::span<const Id> links) {
  Id* list = list_of(id, layer);
  list[0] = static_cast<Id>(links.size());
  std::ranges::copy(links, list + 1);
}

void Graph::free_upper_lists(Id id) noexcept {
  if (level(id) == 0) return;
  Heap::release(node(id).upper_lists, list_bytes(level(id)));
  upper_lists_ -= level(id);
}

void Graph::replace_with_last(Id id) {
  const auto last = static_cast<Id>(size() - 1);
  for (size_t layer = 0; layer <= level(last); ++layer) {
    for (const Id neighbour : links(last, layer)) {
      Id* list = list_of(neighbour, layer);
      std::replace(list + 1, list + 1 + list[0], last, id);
    }
  }
  free_upper_lists(id);
  nodes_.replace_with_last(id);
}

void Graph::truncate(size_t size) noexcept {
  for (size_t id = size; id < nodes_.size(); ++id) free_upper_lists(static_cast<Id>(id));
  nodes_.truncate(size);
}

std::vector<Near> Graph::search(const Encoded& goal, Id entry, const Search& plan) const {
  return search_layer(goal, descend(goal, entry, 0), 0, plan);
}

/// Where to start in `layer`.
Near Graph::descend(const Encoded& goal, Id entry, size_t layer) const {
  Near best(vectors_.distance(goal, vectors_[entry]), entry);
  for (size_t above = level(entry); above > layer;) {
    const Id from = best.id();
    for (const Id next : links(from, above)) vectors_.prefetch(next);
    for (const Id next : links(from, above)) {
      best = std::min(best, Near(vectors_.distance(goal, vectors_[next]), next));
    }
    if (best.id() == from) --above;
  }
  return best;
}

std::vector<Near> Graph::search_layer(const Encoded& goal, Near start, size_t layer,
                                      const Search& plan) const {
  std::vector<uint64_t> seen(size() / 64 + 1);
  const auto is_first_sight = [&seen](Id id) {
    const uint64_t bit = uint64_t{1} << id % 64;
    return (std::exchange(seen[id / 64], seen[id / 64] | bit) & bit) == 0;
  };
  std::priority_queue<Near, std::vector<Near>, std::greater<>> open;
  std::vector<Near> best;  // A heap, with the farthest on top.
  const auto consider = [&](Near found) {
    if (best.size() == plan.breadth && !(found < best.front())) return;
    open.push(found);
    if (plan.wanted && !(*plan.wanted)(found.id())) return;
    best.push_back(found);
    std::push_heap(best.begin(), best.end());
    if (best.size() <= plan.breadth) return;
    std::pop_heap(best.begin(), best.end());
    best.pop_back();
  };

  is_first_sight(start.id());
  consider(start);
  std::array<Id, 2 * largest_m> fresh{};
  std::array<float, 2 * largest_m> distances{};
  for (size_t step = 0; step < plan.most_steps && !open.empty(); ++step) {
    const Near current = open.top();
    if (best.size() == plan.breadth && best.front() < current) break;
    open.pop();
    // In passes, so that the cache misses overlap and no loop waits on a branch that is hard to predict.
    size_t count = 0;
    for (const Id next : links(current.id(), layer)) {
      fresh[count] = next;
      count += is_first_sight(next) ? 1 : 0;
    }
    for (size_t at = 0; at < count; ++at) vectors_.prefetch(fresh[at]);
    if (!open.empty()) {
      const Id* list = list_of(open.top().id(), layer);
      for (size_t at = 0; at <= most_links(layer); at += 64 / sizeof(Id)) prefetch_line(list + at);
    }
    for (size_t at = 0; at < count; ++at) distances[at] = vectors_.distance(goal, vectors_[fresh[at]]);
    for (size_t at = 0; at < count; ++at) consider(Near(distances[at], fresh[at]));
  }
  std::sort(best.begin(), best.end());
  return best;
}

}  // namespace trawl::vset
