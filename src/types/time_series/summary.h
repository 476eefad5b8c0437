#pragma once

#include <algorithm>
#include <limits>
#include <optional>
#include <string_view>

#include "types/time_series/sample.h"

namespace trawl::time_series {

/// What Redis calls an aggregator. The numbers are those in its files.
enum class Statistic : uint8_t {
  min = 1,
  max,
  sum,
  avg,
  count,
  first,
  last,
  range,
  std_p,
  std_s,
  var_p,
  var_s,
  twa,
  count_nan,
  count_all,
};

/// In lower case. A name may be given in any case.
std::string_view name_of(Statistic statistic);
std::optional<Statistic> statistic_named(std::string_view name);

/// A division of time into equal spans. The first starts at 0, and the last ends at latest_time, so those two
/// may be shorter.
struct Buckets {
  int64_t duration = 1;
  int64_t alignment = 0;

  /// The first and the last time in the bucket that holds `time`, and the one after those.
  int64_t start(int64_t time) const { return std::max<int64_t>(time - offset(time), 0); }
  int64_t last(int64_t time) const { return later(time, duration - 1 - offset(time)); }
  int64_t end(int64_t time) const { return later(last(time), 1); }

  static int64_t later(int64_t time, int64_t by) { return time + std::min(by, latest_time - time); }

 private:
  int64_t offset(int64_t time) const {
    const int64_t remainder = (time - alignment) % duration;
    return remainder < 0 ? remainder + duration : remainder;
  }
};

/// The value at `time` of the line through two samples, which may come in either order.
double interpolate(Sample one, Sample other, int64_t time);

/// All that the statistics need to know of a bucket's samples. They may come forwards or backwards in time,
/// and "first" and "last" follow that order.
struct Summary {
  /// Values this much smaller have a sum that can't overflow.
  static constexpr double scale = 0x1p-64;

  uint64_t count = 0;
  uint64_t nan_count = 0;
  double sum = 0;
  double scaled_sum = 0;
  double squares = 0;
  double min = std::numeric_limits<double>::infinity();
  double max = -std::numeric_limits<double>::infinity();
  Sample first{};
  Sample last{};

  /// Under the line through the samples, from `area_start` to the last of them.
  double area = 0;
  int64_t area_start = 0;

  /// A sample outside the bucket. The line runs on towards it, as far as `edge`.
  struct Neighbour {
    Sample sample;
    int64_t edge;
  };
  std::optional<Neighbour> behind{};

  void add(Sample sample) {
    if (sample.is_nan()) [[unlikely]] {
      ++nan_count;
      return;
    }
    if (count++ == 0) {
      begin(sample);
    } else {
      area += area_between(last, sample);
    }
    last = sample;
    sum += sample.value;
    scaled_sum += sample.value * scale;
    squares += sample.value * sample.value;
    min = std::min(min, sample.value);
    max = std::max(max, sample.value);
  }

  /// Whether it has had a sample that the statistic takes account of.
  bool has(Statistic statistic) const;

  /// Where it has not, a count or a sum is 0, and all else is NaN.
  double value(Statistic statistic, const std::optional<Neighbour>& ahead = {}) const;

 private:
  static double area_between(Sample one, Sample other) {
    return (one.value + other.value) * static_cast<double>(std::abs(other.time - one.time)) / 2;
  }

  void begin(Sample sample);
  double variance(uint64_t divisor) const;
  double weighted_average(const std::optional<Neighbour>& ahead) const;
};

}  // namespace trawl::time_series
