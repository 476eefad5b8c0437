#pragma once

#include <algorithm>
#include <optional>

#include "base/function_ref.h"
#include "containers/heap_trees.h"
#include "types/time_series/chunk.h"

namespace trawl::time_series {

/// Samples with different times, in chunks. Every range includes both of its ends.
class Samples {
 public:
  /// By the time of the first sample.
  using Chunks = HeapMap<int64_t, Chunk>;

  explicit Samples(Heap& heap) : chunks_(heap) {}

  bool empty() const { return count_ == 0; }
  size_t size() const { return count_; }
  const Chunks& chunks() const { return chunks_; }
  size_t memory_usage() const;

  /// Zeros if there is none.
  Sample last() const { return empty() ? Sample() : chunks_.rbegin()->second.last(); }
  size_t count_before(int64_t time) const;

  /// Each adds what comes after last(). The first returns whether it started a chunk.
  bool append(Sample sample, Layout layout);
  void append_chunk(std::span<const Sample> samples, Layout layout);

  /// For a time up to last()'s. If that has a sample, `resolve` turns its value into the new one, or throws.
  void insert(Sample sample, Layout layout, FunctionRef<double(double)> resolve);

  /// Returns how many there were.
  size_t erase(int64_t from, int64_t to, Layout layout);

  /// Frees up to `most` chunks that end before `time`.
  void drop_chunks_before(int64_t time, size_t most = SIZE_MAX);

  /// These visit the samples of a range, until `visit` returns false.
  template <class Visit>
  void scan(int64_t from, int64_t to, const Visit& visit) const {
    const auto visit_in_range = [&](Sample sample) {
      return sample.time < from || (sample.time <= to && visit(sample));
    };
    for (auto at = chunk_for(from); at != chunks_.end(); ++at) {
      if (at->second.last().time >= from && !at->second.scan(visit_in_range)) return;
    }
  }

  template <class Visit>
  void scan_back(int64_t from, int64_t to, const Visit& visit) const {
    std::vector<Sample> part;
    for (auto at = chunks_.upper_bound(to); at != chunks_.begin() && (--at)->second.last().time >= from;) {
      part.clear();
      at->second.scan([&](Sample sample) {
        if (sample.time >= from && sample.time <= to) part.push_back(sample);
        return sample.time < to;
      });
      if (!std::all_of(part.rbegin(), part.rend(), visit)) return;
    }
  }

 private:
  Heap& heap() const { return chunks_.get_allocator().heap(); }

  /// The last that starts no later than `time`, or else the first.
  Chunks::const_iterator chunk_for(int64_t time) const;

  /// Gives a chunk other samples, or removes it if there are none.
  void rewrite(Chunks::const_iterator chunk, std::span<const Sample> samples, Layout layout);

  Chunks chunks_;
  size_t count_ = 0;

  // While it is known, the last value can be changed without coding its chunk anew, which a counter does
  // often.
  std::optional<gorilla::Position> before_last_;
};

}  // namespace trawl::time_series
