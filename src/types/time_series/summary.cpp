#include "types/time_series/summary.h"

#include <array>

#include "base/text.h"

namespace trawl::time_series {
namespace {

constexpr std::array<std::string_view, 15> statistic_names{"min",   "max",   "sum",   "avg",      "count",
                                                           "first", "last",  "range", "std.p",    "std.s",
                                                           "var.p", "var.s", "twa",   "countnan", "countall"};

}  // namespace

std::string_view name_of(Statistic statistic) { return statistic_names[static_cast<size_t>(statistic) - 1]; }

std::optional<Statistic> statistic_named(std::string_view name) {
  for (size_t index = 0; index < statistic_names.size(); ++index) {
    if (equals_ignoring_case(name, statistic_names[index])) return static_cast<Statistic>(index + 1);
  }
  return std::nullopt;
}

double interpolate(Sample one, Sample other, int64_t time) {
  if (one.time > other.time) std::swap(one, other);
  const double rise = static_cast<double>(time - one.time) * (other.value - one.value);
  return one.value + rise / static_cast<double>(other.time - one.time);
}

bool Summary::has(Statistic statistic) const {
  if (statistic == Statistic::count_nan) return nan_count > 0;
  return count > 0 || (statistic == Statistic::count_all && nan_count > 0);
}

double Summary::value(Statistic statistic, const std::optional<Neighbour>& ahead) const {
  const auto number = static_cast<double>(count);
  const auto if_any = [&](double result) {
    return count > 0 ? result : std::numeric_limits<double>::quiet_NaN();
  };
  switch (statistic) {
    case Statistic::min: return if_any(min);
    case Statistic::max: return if_any(max);
    case Statistic::sum: return sum;
    case Statistic::avg: return if_any(std::isfinite(sum) ? sum / number : scaled_sum / number / scale);
    case Statistic::count: return number;
    case Statistic::first: return if_any(first.value);
    case Statistic::last: return if_any(last.value);
    case Statistic::range: return if_any(max - min);
    case Statistic::std_p: return if_any(std::sqrt(variance(count)));
    case Statistic::std_s: return if_any(std::sqrt(variance(count - 1)));
    case Statistic::var_p: return if_any(variance(count));
    case Statistic::var_s: return if_any(variance(count - 1));
    case Statistic::twa: return if_any(weighted_average(ahead));
    case Statistic::count_nan: return static_cast<double>(nan_count);
    case Statistic::count_all: break;
  }
  return static_cast<double>(count + nan_count);
}

void Summary::begin(Sample sample) {
  first = sample;
  area_start = behind ? behind->edge : sample.time;
  if (behind) area = area_between({area_start, interpolate(behind->sample, sample, area_start)}, sample);
}

double Summary::variance(uint64_t divisor) const {
  if (count < 2) return 0;
  const auto number = static_cast<double>(count);
  const double mean = sum / number;
  const double of_all = (squares - 2 * sum * sum / number + mean * mean * number) / number;
  // Rounding can take it below zero.
  return std::max(divisor == count ? of_all : of_all * number / static_cast<double>(divisor), 0.0);
}

double Summary::weighted_average(const std::optional<Neighbour>& ahead) const {
  const int64_t end = ahead ? ahead->edge : last.time;
  if (end == area_start) return last.value;
  const double whole = ahead ? area + area_between(last, {end, interpolate(last, ahead->sample, end)}) : area;
  return whole / static_cast<double>(std::abs(end - area_start));
}

}  // namespace trawl::time_series
