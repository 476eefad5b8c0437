#pragma once

#include "base/function_ref.h"
#include "base/random.h"
#include "containers/dict.h"
#include "containers/packed_list.h"

namespace trawl {

/// How many elements to pick at random.
struct Sample {
  size_t count = 1;
  bool repeats = false;

  /// How many a collection of this size yields.
  size_t yield(size_t size) const { return repeats && size > 0 ? count : std::min(count, size); }
};

// Each of these hands its picks to `take`, which returns whether to go on and must not change the container.
// Without repeats, a sample as large as the container is all of it, in its own order.

/// Picks from [0, size). Without repeats, the picks ascend.
void sample_indexes(size_t size, Sample sample, Random& random, FunctionRef<bool(size_t)> take);

/// Picks from every `stride`th element.
void sample_packed(const PackedList& list, size_t stride, Sample sample, Random& random,
                   FunctionRef<bool(PackedList::Iterator)> take);

/// Picks from nodes that `draw` gives one at a time. Without repeats, it should have several times more to
/// offer than the sample takes.
void sample_draws(Sample sample, FunctionRef<void*()> draw, FunctionRef<bool(void*)> take);

/// `take` is given a `Node&`.
template <class Node, class Take>
void sample_dict(const Dict<Node>& dict, Sample sample, Random& random, const Take& take) {
  if (dict.empty()) return;
  // A draw misses the cache, and so costs as much as several steps of a walk.
  constexpr size_t steps_a_draw = 8;
  if (sample.repeats || sample.count == 1 || sample.count < dict.size() / steps_a_draw) {
    sample_draws(
        sample, [&]() -> void* { return dict.random(random); },
        [&](void* node) { return take(*static_cast<Node*>(node)); });
    return;
  }
  size_t wanted = sample.yield(dict.size());
  size_t left = dict.size();
  dict.for_each([&](Node& node) {
    if (random.below(left--) >= wanted) return wanted > 0;
    --wanted;
    return take(node);
  });
}

}  // namespace trawl
