#pragma once

#include <cmath>
#include <cstdint>
#include <vector>

#include "containers/heap.h"

namespace trawl::time_series {

template <class T>
using HeapVector = std::vector<T, HeapAllocator<T>>;

/// A time is a number of milliseconds, from 0 to this.
constexpr int64_t latest_time = INT64_MAX;

struct Sample {
  int64_t time = 0;
  double value = 0;

  bool is_nan() const { return std::isnan(value); }
};

}  // namespace trawl::time_series
