// How the graph chooses a node's links, and mends them when a node goes.

#include <algorithm>

#include "types/vector_set/graph.h"

namespace trawl::vset {
namespace {

/// How many nodes are weighed for one that a removal has left with too few links.
constexpr size_t mending_effort = 64;

}  // namespace

bool Graph::are_linked(Id left, Id right, size_t layer) const {
  return std::ranges::count(links(left, layer), right) != 0;
}

void Graph::link(Id left, Id right, size_t layer) {
  for (const auto& [from, to] : {std::pair(left, right), std::pair(right, left)}) {
    Id* list = list_of(from, layer);
    list[++list[0]] = to;
  }
}

void Graph::unlink(Id left, Id right, size_t layer) {
  for (const auto& [from, to] : {std::pair(left, right), std::pair(right, left)}) {
    Id* list = list_of(from, layer);
    *std::find(list + 1, list + list[0], to) = list[list[0]];
    --list[0];
  }
}

void Graph::connect(Id id, Id entry, size_t effort) {
  const size_t top = std::min(level(id), level(entry));
  Near start = descend(vectors_[id], entry, top);
  for (size_t layer = top + 1; layer-- > 0;) {
    const std::vector<Near> candidates = surroundings(id, start, layer, std::max(effort, m_));
    choose_links(id, layer, candidates);
    start = candidates.front();
  }
}

/// The nearest nodes, in order. The node itself may be among them, if it has links already.
std::vector<Near> Graph::surroundings(Id id, Near start, size_t layer, size_t effort) const {
  const Encoded& goal = vectors_[id];
  if (layer > 0 || !is_scan_as_cheap(effort)) return search_layer(goal, start, layer, {.breadth = effort});
  std::vector<Near> all{start};
  all.reserve(size());
  for (Id other = 0; other < size(); ++other) {
    if (other == id || other == start.id() || links(other, 0).empty()) continue;
    all.emplace_back(vectors_.distance(goal, vectors_[other]), other);
  }
  if (all.size() > effort) {
    std::nth_element(all.begin(), all.begin() + static_cast<ptrdiff_t>(effort), all.end());
    all.erase(all.begin() + static_cast<ptrdiff_t>(effort), all.end());
  }
  std::sort(all.begin(), all.end());
  return all;
}

/// Whether one of `others` is a copy of `far`, or nearer to it than its distance, so that a search could get
/// there through that one. Links that are not covered point in different directions, which is what makes the
/// graph navigable.
bool Graph::is_covered(Near far, std::span<const Id> others) const {
  return std::ranges::any_of(others, [&](Id other) {
    return vectors_.distance(far.id(), other) < far.distance() || vectors_.are_same(far.id(), other);
  });
}

void Graph::choose_links(Id id, size_t layer, std::span<const Near> candidates) {
  const auto add_until = [&](size_t wanted, bool only_uncovered) {
    for (const Near candidate : candidates) {
      if (links(id, layer).size() >= wanted) return;
      if (candidate.id() == id || are_linked(id, candidate.id(), layer)) continue;
      if (only_uncovered && is_covered(candidate, links(id, layer))) continue;
      if (make_room(candidate.id(), layer, Near(candidate.distance(), id))) link(id, candidate.id(), layer);
    }
  };
  add_until(most_links(layer), true);
  add_until(most_links(layer) / 2, false);
  if (!links(id, layer).empty()) return;
  const auto other = std::ranges::find_if(candidates, [&](Near candidate) { return candidate.id() != id; });
  if (other != candidates.end()) force_link(id, other->id(), layer);
}

/// A full node gives up its longest link for a shorter one, unless the other end has few. A link to a second
/// copy of one vector leads nowhere new, so it displaces nothing, and is the first to go.
bool Graph::make_room(Id id, size_t layer, Near newcomer) {
  if (!is_full(id, layer)) return true;
  std::vector<Near> present;
  present.reserve(most_links(layer));
  for (const Id other : links(id, layer)) vectors_.prefetch(other);
  for (const Id other : links(id, layer)) present.emplace_back(vectors_.distance(id, other), other);
  const auto are_copies = [this](Near left, Near right) {
    return left.distance() == right.distance() && vectors_.are_same(left.id(), right.id());
  };
  if (std::ranges::any_of(present, [&](Near near) { return are_copies(near, newcomer); })) return false;

  std::sort(present.begin(), present.end());
  std::optional<Id> dropped;
  for (size_t at = 0; at < present.size(); ++at) {
    const Near near = present[at];
    if (links(near.id(), layer).size() <= most_links(layer) / 4) continue;
    const bool is_copy = at > 0 && are_copies(present[at - 1], near);
    if (is_copy || near.distance() > newcomer.distance()) dropped = near.id();
    if (is_copy) break;
  }
  if (dropped) unlink(id, *dropped, layer);
  return dropped.has_value();
}

/// Puts a node that has no links in the middle of one of its neighbour's, which cuts nobody off.
void Graph::force_link(Id id, Id neighbour, size_t layer) {
  if (is_full(neighbour, layer)) {
    const Id other = links(neighbour, layer).back();
    unlink(neighbour, other, layer);
    link(id, other, layer);
  }
  link(id, neighbour, layer);
}

void Graph::disconnect(Id id, Id entry) {
  std::vector<std::vector<Id>> neighbours;
  for (size_t layer = 0; layer <= level(id); ++layer) {
    neighbours.emplace_back(links(id, layer).begin(), links(id, layer).end());
    for (const Id other : neighbours.back()) unlink(id, other, layer);
    join(neighbours.back(), layer);
  }
  for (size_t layer = 0; layer < neighbours.size(); ++layer) {
    for (const Id other : neighbours[layer]) {
      if (links(other, layer).size() >= m_ / 4) continue;
      const Near start = descend(vectors_[other], entry, layer);
      choose_links(other, layer, surroundings(other, start, layer, mending_effort));
    }
  }
}

/// Each has lost one link. The nearest pairs that are not linked yet make up for it.
void Graph::join(std::span<const Id> neighbours, size_t layer) {
  const size_t count = neighbours.size();
  std::vector<Near> pairs;  // With a number for the pair in place of an id.
  for (const Id other : neighbours) vectors_.prefetch(other);
  for (size_t left = 0; left < count; ++left) {
    for (size_t right = left + 1; right < count; ++right) {
      pairs.emplace_back(vectors_.distance(neighbours[left], neighbours[right]),
                         static_cast<Id>(left * count + right));
    }
  }
  std::sort(pairs.begin(), pairs.end());
  std::vector<bool> is_joined(count);
  for (const Near pair : pairs) {
    const size_t left = pair.id() / count;
    const size_t right = pair.id() % count;
    if (is_joined[left] || is_joined[right] || are_linked(neighbours[left], neighbours[right], layer)) {
      continue;
    }
    link(neighbours[left], neighbours[right], layer);
    is_joined[left] = is_joined[right] = true;
  }
}

}  // namespace trawl::vset
