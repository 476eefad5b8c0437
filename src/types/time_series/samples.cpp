#include "types/time_series/samples.h"

namespace trawl::time_series {

size_t Samples::memory_usage() const {
  size_t bytes = chunks_.size() * tree_node_bytes<Chunks>;
  for (const auto& [time, chunk] : chunks_) bytes += chunk.memory_usage();
  return bytes;
}

size_t Samples::count_before(int64_t time) const {
  size_t count = 0;
  for (auto at = chunks_.begin(); at != chunks_.end() && at->first < time; ++at) {
    if (at->second.last().time < time) {
      count += at->second.count();
      continue;
    }
    at->second.scan([&](Sample sample) {
      count += sample.time < time ? 1 : 0;
      return sample.time < time;
    });
  }
  return count;
}

bool Samples::append(Sample sample, Layout layout) {
  if (!empty()) {
    Chunk& chunk = chunks_.rbegin()->second;
    const gorilla::Position before = chunk.end();
    if (chunk.append(sample)) {
      before_last_ = before;
      ++count_;
      return false;
    }
  }
  append_chunk({&sample, 1}, layout);
  // A series that has filled one chunk will fill the next, and growing each in steps would fragment the heap.
  if (chunks_.size() > 1 && layout.encoding == Encoding::compressed) chunks_.rbegin()->second.reserve_whole();
  return true;
}

void Samples::append_chunk(std::span<const Sample> samples, Layout layout) {
  chunks_.try_emplace(chunks_.end(), samples.front().time, heap(), layout, samples);
  count_ += samples.size();
  before_last_.reset();
}

void Samples::insert(Sample sample, Layout layout, FunctionRef<double(double)> resolve) {
  if (before_last_ && sample.time == last().time) {
    return chunks_.rbegin()->second.replace_last(*before_last_, resolve(last().value));
  }
  const auto chunk = chunk_for(sample.time);
  std::vector<Sample> samples = chunk->second.samples();
  const auto place = std::partition_point(samples.begin(), samples.end(),
                                          [&](const Sample& other) { return other.time < sample.time; });
  if (place != samples.end() && place->time == sample.time) {
    place->value = resolve(place->value);
  } else {
    samples.insert(place, sample);
  }
  rewrite(chunk, samples, layout);
}

size_t Samples::erase(int64_t from, int64_t to, Layout layout) {
  const size_t before = count_;
  const auto is_erased = [&](const Sample& sample) { return sample.time >= from && sample.time <= to; };
  for (auto next = chunk_for(from); next != chunks_.end() && next->first <= to;) {
    const auto chunk = next++;
    std::vector<Sample> kept;
    if (!is_erased(chunk->second.first()) || !is_erased(chunk->second.last())) {
      kept = chunk->second.samples();
      if (std::erase_if(kept, is_erased) == 0) continue;
    }
    rewrite(chunk, kept, layout);
  }
  return before - count_;
}

void Samples::drop_chunks_before(int64_t time, size_t most) {
  for (; most > 0 && !empty() && chunks_.begin()->second.last().time < time; --most) {
    rewrite(chunks_.begin(), {}, {});
  }
}

Samples::Chunks::const_iterator Samples::chunk_for(int64_t time) const {
  const auto after = chunks_.upper_bound(time);
  return after == chunks_.begin() ? after : std::prev(after);
}

void Samples::rewrite(Chunks::const_iterator chunk, std::span<const Sample> samples, Layout layout) {
  Chunks parts(heap());
  const auto add_part = [&](std::span<const Sample> part, Layout part_layout) -> const Chunk& {
    return parts.try_emplace(part.front().time, heap(), part_layout, part).first->second;
  };
  // With some give, a late sample does not at once leave two chunks half empty.
  const size_t most_used = std::max(layout.chunk_size, static_cast<uint32_t>(smallest_chunk)) * size_t{6} / 5;
  if (!samples.empty() && add_part(samples, chunk->second.layout()).used() > most_used) {
    parts.clear();
    add_part(samples.first(samples.size() / 2), layout);
    add_part(samples.subspan(samples.size() / 2), layout);
  }
  if (std::next(chunk) == chunks_.end()) before_last_.reset();
  count_ = count_ - chunk->second.count() + samples.size();
  chunks_.erase(chunk);
  chunks_.merge(parts);
}

}  // namespace trawl::time_series
