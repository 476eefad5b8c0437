#include "containers/sampling.h"

#include <unordered_set>
#include <vector>

namespace trawl {

void sample_indexes(size_t size, Sample sample, Random& random, FunctionRef<bool(size_t)> take) {
  size_t wanted = sample.yield(size);
  if (sample.repeats || wanted == 1) {
    while (wanted > 0 && take(random.below(size))) --wanted;
    return;
  }
  // Taking each with the chance wanted / left makes every subset equally likely.
  for (size_t index = 0; wanted > 0; ++index) {
    if (random.below(size - index) >= wanted) continue;
    if (!take(index)) return;
    --wanted;
  }
}

void sample_packed(const PackedList& list, size_t stride, Sample sample, Random& random,
                   FunctionRef<bool(PackedList::Iterator)> take) {
  const size_t size = list.size() / stride;
  if (sample.repeats && sample.count > 1) {
    std::vector<PackedList::Iterator> places;
    places.reserve(size);
    for (auto place = list.begin(); place != list.end(); place = place.next(stride)) places.push_back(place);
    sample_indexes(size, sample, random, [&](size_t index) { return take(places[index]); });
    return;
  }
  auto place = list.begin();
  size_t reached = 0;
  sample_indexes(size, sample, random, [&](size_t index) {
    place = place.next((index - reached) * stride);
    reached = index;
    return take(place);
  });
}

void sample_draws(Sample sample, FunctionRef<void*()> draw, FunctionRef<bool(void*)> take) {
  if (sample.repeats || sample.count == 1) {
    while (sample.count > 0 && take(draw())) --sample.count;
    return;
  }
  std::unordered_set<void*> taken(sample.count);
  while (taken.size() < sample.count) {
    void* node = draw();
    if (taken.insert(node).second && !take(node)) return;
  }
}

}  // namespace trawl
