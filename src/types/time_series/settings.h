#pragma once

#include <vector>

#include "config/module.h"
#include "types/time_series/series.h"

namespace trawl {

extern const Module time_series_module;

namespace time_series {

/// One of the rules that ts-compaction-policy gives to each series that a sample makes.
struct DefaultRule {
  Statistic statistic;
  Buckets buckets;
  int64_t retention;
};

struct SeriesSettings {
  int64_t retention = 0;
  int64_t chunk_size = 4096;
  Policy policy = Policy::block;
  int64_t ignored_time = 0;
  double ignored_value = 0;
  std::vector<DefaultRule> rules{};

  /// Of those rules' targets alone.
  Encoding encoding = Encoding::compressed;

  Options options() const {
    return {retention, {static_cast<uint32_t>(chunk_size)}, policy, ignored_time, ignored_value};
  }
};

constexpr std::string_view bad_chunk_size =
    "TSDB: CHUNK_SIZE value must be a multiple of 8 in the range [48 .. 1048576]";

constexpr bool is_chunk_size(int64_t size) {
  return size >= smallest_chunk && size <= largest_chunk && size % 8 == 0;
}

}  // namespace time_series
}  // namespace trawl
