#pragma once

#include <span>
#include <vector>

#include "types/time_series/series.h"

namespace trawl::time_series {

struct Aggregation {
  static constexpr size_t most_statistics = 16;

  /// Which of a bucket's times stands for it.
  enum class Stamp : uint8_t { start, middle, end };

  std::vector<Statistic> statistics{};
  Buckets buckets{};
  Stamp stamp = Stamp::start;
  bool reports_empty = false;
};

/// What TS.RANGE and its relatives ask of one series.
struct Query {
  int64_t from = 0;
  int64_t to = latest_time;
  bool is_reversed = false;
  bool wants_latest = false;
  uint64_t most_rows = UINT64_MAX;

  /// A sample must have one of these times, which are in order, and a value between these two.
  std::vector<int64_t> times{};
  std::optional<std::pair<double, double>> values{};

  std::optional<Aggregation> aggregation{};
};

/// Runs a query on any number of series, for one command.
class QueryRunner {
 public:
  /// Two samples can have any number of empty buckets between them.
  static constexpr uint64_t most_empty_values = 10'000'000;

  /// A sample, or a bucket with a value for each statistic.
  using Emit = FunctionRef<void(int64_t time, std::span<const double> values)>;

  QueryRunner(Database& db, const Query& query) : db_(db), query_(query) {}

  /// Returns the number of rows.
  uint64_t run(const Series& series, Emit emit);

  /// Merges the rows of several series into one for each time. The query must have one value in a row.
  uint64_t reduce(std::span<const Series* const> group, Statistic reducer, Emit emit);

 private:
  template <class Visit>
  void scan(const Series& series, const Visit& visit);

  Database& db_;
  const Query& query_;
  uint64_t empty_values_left_ = most_empty_values;
};

}  // namespace trawl::time_series
