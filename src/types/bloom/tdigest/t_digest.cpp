#include "types/bloom/tdigest/t_digest.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace trawl::bloom {
namespace {

double weight_of(const TDigest::Centroid& centroid) { return static_cast<double>(centroid.weight); }

/// A centroid of one observation is a point, so none of its weight spreads towards its neighbours.
double unspread(const TDigest::Centroid& centroid) { return centroid.weight == 1 ? 0.5 : 0; }

// The plain sums in the next three give Redis's digits. The fallbacks are for values so far apart that those
// overflow.

/// The value that is `from_low` above one end and `to_high` below the other, in weight.
double interpolate(double low, double high, double from_low, double to_high) {
  const double span = from_low + to_high;
  if (span <= 0) return low;
  const double value = (low * to_high + high * from_low) / span;
  return std::clamp(std::isfinite(value) ? value : std::lerp(low, high, from_low / span), low, high);
}

/// The part of `weight` that lies below `value`, if it is spread evenly between two others.
double part_below(double weight, double low, double value, double high) {
  const double part = weight * (value - low) / (high - low);
  if (std::isfinite(part) && std::isfinite(high - low)) return part;
  return weight * ((value / 2 - low / 2) / (high / 2 - low / 2));
}

void absorb(TDigest::Centroid& into, const TDigest::Centroid& next) {
  into.weight += next.weight;
  const double mean = into.mean + (next.mean - into.mean) * weight_of(next) / weight_of(into);
  const double safe =
      std::isfinite(mean) ? mean : std::lerp(into.mean, next.mean, weight_of(next) / weight_of(into));
  into.mean = std::min(safe, next.mean);
}

}  // namespace

TDigest::TDigest(StoreContext& context, int64_t compression)
    : Summary(context), centroids_(context.heap), compression_(compression) {
  // Beyond this, the buffer grows only if the observations do come.
  constexpr size_t most_reserved = 65536;
  centroids_.reserve(std::min(capacity(), most_reserved));
}

void TDigest::append(Centroid centroid) {
  centroids_.push_back(centroid);
  observations_ += centroid.weight;
  min_ = std::min(min_, centroid.mean);
  max_ = std::max(max_, centroid.mean);
}

void TDigest::add(Centroid centroid) {
  if (centroids_.size() + 1 >= capacity()) compress();
  append(centroid);
}

void TDigest::add(const TDigest& other) {
  compress();
  for (const Centroid& centroid : other.centroids()) add(centroid);
  min_ = std::min(min_, other.min_);
  max_ = std::max(max_, other.max_);
}

void TDigest::reset() {
  centroids_.clear();
  progress_ = {};
  observations_ = 0;
  min_ = std::numeric_limits<double>::max();
  max_ = std::numeric_limits<double>::lowest();
}

void TDigest::restore(std::span<const Centroid> centroids, double min, double max, uint64_t compressions) {
  if (!centroids.empty()) {
    min_ = min;
    max_ = max;
  }
  for (const Centroid& centroid : centroids) append(centroid);
  if (!std::ranges::is_sorted(centroids_, {}, &Centroid::mean)) {
    std::sort(centroids_.begin(), centroids_.end());
  }
  progress_ = {centroids_.size(), observations_, compressions};
}

/// Joins neighbours for as long as their weight stays below a bound that goes with q(1 - q), at both of
/// their edges.
void TDigest::compress() const {
  if (waiting() == 0 || observations_ == 1) return;
  std::sort(centroids_.begin(), centroids_.end());
  const auto total = static_cast<double>(observations_);
  const double scale = static_cast<double>(compression_) / (2 * std::numbers::pi * total * std::log(total));
  size_t last = 0;
  double before = 0;
  for (size_t next = 1; next < centroids_.size(); ++next) {
    const double joint = weight_of(centroids_[last]) + weight_of(centroids_[next]);
    const double low = before / total;
    const double high = (before + joint) / total;
    if (joint * scale <= low * (1 - low) && joint * scale <= high * (1 - high)) {
      absorb(centroids_[last], centroids_[next]);
    } else {
      before += weight_of(centroids_[last]);
      centroids_[++last] = centroids_[next];
    }
  }
  centroids_.resize(last + 1);
  progress_ = {centroids_.size(), observations_, progress_.compressions + 1};
}

std::span<const TDigest::Centroid> TDigest::centroids() const {
  compress();
  return centroids_;
}

double TDigest::quantile(double fraction) const {
  const auto all = centroids();
  const auto total = static_cast<double>(observations_);
  const double rank = fraction * total;
  if (rank < 1) return min_;
  if (rank > total - 1) return max_;

  // A centroid's mean stands at the middle of its weight, and the least and greatest values at the ends.
  double middle = weight_of(all.front()) / 2;
  if (rank < middle) return interpolate(min_, all.front().mean, rank - 1, middle - rank);
  for (size_t i = 0; i + 1 < all.size(); ++i) {
    const double step = (weight_of(all[i]) + weight_of(all[i + 1])) / 2;
    if (middle + step > rank) {
      const double from_low = rank - middle - unspread(all[i]);
      const double to_high = middle + step - rank - unspread(all[i + 1]);
      if (from_low < 0) return all[i].mean;
      if (to_high <= 0) return all[i + 1].mean;
      return interpolate(all[i].mean, all[i + 1].mean, from_low, to_high);
    }
    middle += step;
  }
  return interpolate(all.back().mean, max_, rank - middle, total - 1 - rank);
}

/// Observations that equal the value count half.
double TDigest::fraction_below(double value) const {
  const auto all = centroids();
  if (value < min_) return 0;
  if (value > max_) return 1;
  const auto total = static_cast<double>(observations_);
  const auto tail = [&](const Centroid& end, double inward_from, double at, double mean) {
    const double spread = std::max(weight_of(end) / 2 - 1, 0.0);
    return (at == inward_from ? 0.5 : 1 + part_below(spread, inward_from, at, mean)) / total;
  };
  if (value < all.front().mean) return tail(all.front(), min_, value, all.front().mean);
  if (value > all.back().mean) return 1 - tail(all.back(), -max_, -value, -all.back().mean);

  double before = 0;
  size_t i = 0;
  while (all[i].mean < value) before += weight_of(all[i++]);
  if (all[i].mean == value) {
    double equal = 0;
    for (; i < all.size() && all[i].mean == value; ++i) equal += weight_of(all[i]);
    return (before + equal / 2) / total;
  }
  const Centroid& low = all[i - 1];
  const Centroid& high = all[i];
  const double spread = (weight_of(low) + weight_of(high)) / 2 - unspread(low) - unspread(high);
  return (before - weight_of(low) / 2 + unspread(low) + part_below(spread, low.mean, value, high.mean)) /
         total;
}

double TDigest::trimmed_mean(double low_fraction, double high_fraction) const {
  const auto total = static_cast<double>(observations_);
  const double first = std::floor(total * low_fraction);
  const double last = std::ceil(total * high_fraction);
  const auto mean_scaled_by = [&](double scale) {
    double before = 0;
    double sum = 0;
    double counted = 0;
    for (const Centroid& centroid : centroids()) {
      // This is too much only where both cuts are in one centroid, whose mean is then the result anyway.
      const double past_first = weight_of(centroid) - std::max(first - before, 0.0);
      const double kept = std::max(std::min(past_first, last - before), 0.0);
      sum += centroid.mean * scale * kept;
      counted += kept;
      before += weight_of(centroid);
    }
    return counted > 0 ? sum / counted / scale : quantile(low_fraction);
  };
  const double mean = mean_scaled_by(1);
  return std::isfinite(mean) ? mean : mean_scaled_by(0x1p-64);
}

size_t TDigest::memory_usage(size_t /*samples*/) const {
  return sizeof *this + centroids_.capacity() * sizeof(Centroid);
}

std::unique_ptr<Collection> TDigest::clone() const {
  auto copy = make_on<TDigest>(heap(), context(), compression_);
  copy->centroids_ = centroids_;
  copy->progress_ = progress_;
  copy->observations_ = observations_;
  copy->min_ = min_;
  copy->max_ = max_;
  return copy;
}

}  // namespace trawl::bloom
