#include "types/time_series/query.h"

#include <fmt/core.h>

#include <utility>

#include "types/time_series/compaction.h"

namespace trawl::time_series {
namespace {

constexpr double no_value = std::numeric_limits<double>::quiet_NaN();

bool passes_filters(const Query& query, Sample sample) {
  if (query.values && !(sample.value >= query.values->first && sample.value <= query.values->second)) {
    return false;
  }
  return query.times.empty() || std::binary_search(query.times.begin(), query.times.end(), sample.time);
}

/// Turns a query's samples into its rows of buckets. "Behind" and "ahead" are in the direction of the query.
class Aggregator {
 public:
  Aggregator(const Series& series, const Query& query, uint64_t& empty_values_left, QueryRunner::Emit emit)
      : series_(series),
        query_(query),
        aggregation_(*query.aggregation),
        buckets_(aggregation_.buckets),
        is_weighted_(
            std::count(aggregation_.statistics.begin(), aggregation_.statistics.end(), Statistic::twa) > 0),
        empty_values_left_(empty_values_left),
        emit_(emit) {}

  uint64_t rows() const { return rows_; }

  /// Returns whether more are wanted.
  bool add(Sample sample) {
    if (sample.time < start_ || sample.time > last_) [[unlikely]] {
      move_to(sample);
      if (is_done()) return false;
    }
    summary_.add(sample);
    return true;
  }

  void finish() {
    if (is_done()) return;
    const bool has_begun = start_ <= last_;
    const std::optional<Sample> beyond = is_weighted_ ? number_ahead_of(range_end()) : std::nullopt;
    has_begun ? close(beyond) : begin();
    // Only a time-weighted average has anything to say before the first sample and after the last.
    if (!beyond || (!has_begun && !behind_)) return;
    if (has_begun && range_end() >= start_ && range_end() <= last_) return;
    ahead_ = beyond;
    report_empty(has_begun ? after_bucket(start_) : range_start(), range_end());
  }

 private:
  using Neighbour = Summary::Neighbour;

  bool is_done() const { return rows_ == query_.most_rows; }
  int64_t range_start() const { return query_.is_reversed ? query_.to : query_.from; }
  int64_t range_end() const { return query_.is_reversed ? query_.from : query_.to; }

  /// The nearest times outside the bucket that holds `time`. There must be such.
  int64_t after_bucket(int64_t time) const {
    return query_.is_reversed ? buckets_.start(time) - 1 : buckets_.last(time) + 1;
  }
  int64_t before_bucket(int64_t time) const {
    return query_.is_reversed ? buckets_.last(time) + 1 : buckets_.start(time) - 1;
  }

  /// The edges of the bucket that holds `time`, within the range.
  int64_t low_edge(int64_t time) const { return std::max(buckets_.start(time), query_.from); }
  int64_t high_edge(int64_t time) const { return std::min(buckets_.end(time), query_.to); }

  std::optional<Sample> number_ahead_of(int64_t time) const {
    return query_.is_reversed ? series_.number_before(time) : series_.number_after(time);
  }

  void begin() {
    if (!is_weighted_) return;
    behind_ = query_.is_reversed ? series_.number_after(query_.to) : series_.number_before(query_.from);
  }

  void move_to(Sample sample) {
    const bool has_begun = start_ <= last_;
    const auto number = sample.is_nan() ? std::nullopt : std::optional(sample);
    const int64_t start = buckets_.start(sample.time);
    has_begun ? close(number) : begin();
    if (has_begun || behind_) {
      const int64_t gap = has_begun ? after_bucket(start_) : range_start();
      if (number) ahead_ = number;
      if (aggregation_.reports_empty && buckets_.start(gap) != start) report_empty(gap, before_bucket(start));
    }

    // As in Redis, the line is not drawn across a bucket that holds only NaN.
    const bool is_joined = behind_ && (!has_begun || summary_.count > 0);
    summary_ = {};
    start_ = start;
    last_ = buckets_.last(start);
    if (is_joined) summary_.behind = {*behind_, query_.is_reversed ? high_edge(start) : low_edge(start)};
  }

  void close(const std::optional<Sample>& next) {
    const auto has = [&](Statistic statistic) { return summary_.has(statistic); };
    if (aggregation_.reports_empty ||
        std::any_of(aggregation_.statistics.begin(), aggregation_.statistics.end(), has)) {
      std::optional<Neighbour> ahead;
      if (next && is_weighted_) ahead = {*next, query_.is_reversed ? low_edge(start_) : high_edge(start_)};
      report(start_, summary_, ahead);
    }
    if (summary_.count == 0) return;
    carried_ = summary_.last.value;
    if (is_weighted_) behind_ = summary_.last;
  }

  /// The buckets that hold these two times, and those between.
  void report_empty(int64_t first, int64_t last) {
    if (!aggregation_.reports_empty) return;
    const auto distance = static_cast<uint64_t>(std::abs(buckets_.start(last) - buckets_.start(first)));
    const auto duration = static_cast<uint64_t>(buckets_.duration);
    const uint64_t count = std::min((distance + duration - 1) / duration + 1, query_.most_rows - rows_);
    if (count > empty_values_left_ / aggregation_.statistics.size()) {
      fail(fmt::format("ERR TSDB: EMPTY may add at most {} values to a reply",
                       QueryRunner::most_empty_values));
    }
    empty_values_left_ -= count * aggregation_.statistics.size();
    const Summary nothing;
    for (uint64_t done = 0; done < count; ++done) {
      if (done > 0) first = after_bucket(first);
      report(buckets_.start(first), nothing, std::nullopt);
    }
  }

  void report(int64_t start, const Summary& summary, const std::optional<Neighbour>& ahead) {
    std::array<double, Aggregation::most_statistics> values;
    size_t count = 0;
    for (const Statistic statistic : aggregation_.statistics) {
      double& value = values[count++];
      if (summary.count == 0 && statistic == Statistic::last) {
        value = carried_;
      } else if (summary.count == 0 && statistic == Statistic::twa) {
        value = bridge(start);
      } else {
        value = summary.value(statistic, ahead);
      }
    }
    using Stamp = Aggregation::Stamp;
    const int64_t shift = aggregation_.stamp == Stamp::end      ? buckets_.duration
                          : aggregation_.stamp == Stamp::middle ? buckets_.duration / 2
                                                                : 0;
    emit_(Buckets::later(start, shift), std::span(values).first(count));
    ++rows_;
  }

  /// The average over a bucket with no number, of the line between the numbers on either side.
  double bridge(int64_t start) {
    if (!behind_ || has_nothing_ahead_) return no_value;
    if (!ahead_ || (query_.is_reversed ? ahead_->time >= start : ahead_->time <= buckets_.last(start))) {
      ahead_ =
          number_ahead_of(query_.is_reversed ? low_edge(start) : std::min(buckets_.last(start), query_.to));
      has_nothing_ahead_ = !ahead_;
      if (has_nothing_ahead_) return no_value;
    }
    return (interpolate(*behind_, *ahead_, low_edge(start)) +
            interpolate(*behind_, *ahead_, high_edge(start))) /
           2;
  }

  const Series& series_;
  const Query& query_;
  const Aggregation& aggregation_;
  const Buckets& buckets_;
  const bool is_weighted_;
  uint64_t& empty_values_left_;
  QueryRunner::Emit emit_;
  uint64_t rows_ = 0;

  // The present bucket, which holds no time until the first sample comes.
  int64_t start_ = 0;
  int64_t last_ = -1;
  Summary summary_;

  // The last value of the buckets so far.
  double carried_ = no_value;

  // For a time-weighted average: the nearest number behind, and the one last known to be ahead.
  std::optional<Sample> behind_;
  std::optional<Sample> ahead_;
  bool has_nothing_ahead_ = false;
};

}  // namespace

template <class Visit>
void QueryRunner::scan(const Series& series, const Visit& visit) {
  const bool has_filters = query_.values || !query_.times.empty();
  bool wants_more = true;
  const auto offer = [&](Sample sample) {
    if (has_filters && !passes_filters(query_, sample)) return true;
    return wants_more = visit(sample);
  };

  std::optional<Sample> pending = query_.wants_latest ? pending_sample(db_, series) : std::nullopt;
  if (pending && (pending->time < query_.from || pending->time > query_.to ||
                  (!series.samples.empty() && pending->time <= series.samples.last().time))) {
    pending.reset();
  }
  const int64_t from =
      std::max({query_.from, series.horizon(), query_.times.empty() ? 0 : query_.times.front()});
  const int64_t to = std::min(query_.to, query_.times.empty() ? latest_time : query_.times.back());
  if (query_.is_reversed) {
    if (!pending || offer(*pending)) series.samples.scan_back(from, to, offer);
  } else {
    series.samples.scan(from, to, offer);
    if (pending && wants_more) offer(*pending);
  }
}

uint64_t QueryRunner::run(const Series& series, Emit emit) {
  if (query_.from > query_.to) return 0;
  if (query_.aggregation) {
    Aggregator aggregator(series, query_, empty_values_left_, emit);
    scan(series, [&](Sample sample) { return aggregator.add(sample); });
    aggregator.finish();
    return aggregator.rows();
  }
  uint64_t rows = 0;
  scan(series, [&](Sample sample) {
    emit(sample.time, {&sample.value, 1});
    return ++rows < query_.most_rows;
  });
  return rows;
}

uint64_t QueryRunner::reduce(std::span<const Series* const> group, Statistic reducer, Emit emit) {
  // As in Redis, a group's buckets are filled forwards in either direction, which decides "first" and "last".
  Query each = query_;
  if (each.aggregation && std::exchange(each.is_reversed, false)) each.most_rows = UINT64_MAX;
  QueryRunner runner(db_, each);
  runner.empty_values_left_ = empty_values_left_;
  std::vector<Sample> all;
  for (const Series* series : group) {
    runner.run(*series, [&](int64_t time, std::span<const double> values) {
      all.push_back({time, values.front()});
    });
  }
  empty_values_left_ = runner.empty_values_left_;
  std::stable_sort(all.begin(), all.end(), [&](const Sample& left, const Sample& right) {
    return query_.is_reversed ? left.time > right.time : left.time < right.time;
  });
  uint64_t rows = 0;
  for (auto at = all.begin(); at != all.end() && rows < query_.most_rows; ++rows) {
    const int64_t time = at->time;
    Summary summary;
    for (; at != all.end() && at->time == time; ++at) summary.add(*at);
    const double value = reducer == Statistic::sum && summary.count == 0 ? no_value : summary.value(reducer);
    emit(time, {&value, 1});
  }
  return rows;
}

}  // namespace trawl::time_series
