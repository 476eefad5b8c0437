#pragma once

#include <limits>
#include <memory>
#include <span>

#include "types/bloom/summary.h"

namespace trawl::bloom {

extern const ValueType t_digest_type;

/// Dunning and Ertl's merging t-digest (2019). Observations are gathered into centroids, which are small near
/// both ends of the distribution. New ones wait in a buffer until it is full or a question needs them, so, as
/// in Redis, the moment of a question has a slight effect on later estimates.
class TDigest final : public Summary<t_digest_type> {
 public:
  struct Centroid {
    double mean;
    int64_t weight;

    auto operator<=>(const Centroid&) const = default;
  };

  /// How far the buffer has been worked off.
  struct Progress {
    size_t merged_centroids = 0;
    int64_t merged_weight = 0;
    uint64_t compressions = 0;
  };

  static constexpr int64_t most_compression = 100'000'000;

  /// Weights are saved as doubles. Up to here, their sum can't overflow by that rounding.
  static constexpr int64_t most_observations = int64_t{1} << 62;

  /// The centroids that it holds at most, with those in the buffer.
  static size_t capacity_for(int64_t compression) { return 6 * static_cast<size_t>(compression) + 10; }

  TDigest(StoreContext& context, int64_t compression);

  int64_t compression() const { return compression_; }
  size_t capacity() const { return capacity_for(compression_); }
  int64_t observations() const { return observations_; }
  const Progress& progress() const { return progress_; }
  size_t waiting() const { return centroids_.size() - progress_.merged_centroids; }

  /// While it is empty, these two are the wrong way round.
  double min() const { return min_; }
  double max() const { return max_; }

  /// All of them, merged and in order.
  std::span<const Centroid> centroids() const;

  /// The caller keeps the observations within their limit.
  void add(Centroid centroid);
  void add(const TDigest& other);
  void reset();

  /// For an empty digest: takes what was saved.
  void restore(std::span<const Centroid> centroids, double min, double max, uint64_t compressions);

  // These need an observation.
  double quantile(double fraction) const;
  double fraction_below(double value) const;
  double trimmed_mean(double low_fraction, double high_fraction) const;

  size_t size() const override { return static_cast<size_t>(observations_); }
  size_t memory_usage(size_t samples) const override;
  std::unique_ptr<Collection> clone() const override;

 private:
  void compress() const;
  void append(Centroid centroid);

  mutable HeapVector<Centroid> centroids_;
  mutable Progress progress_;
  int64_t compression_;
  int64_t observations_ = 0;
  double min_ = std::numeric_limits<double>::max();
  double max_ = std::numeric_limits<double>::lowest();
};

}  // namespace trawl::bloom
