#include "engine/stats.h"

#include <algorithm>
#include <numeric>

namespace trawl {

CommandStats CommandStats::plus(CommandStats other) const {
  other.calls += calls;
  other.microseconds += microseconds;
  other.rejected += rejected;
  other.failed += failed;
  other.slow_calls += slow_calls;
  other.slow_us += slow_us;
  other.slowest_us = std::max(other.slowest_us, slowest_us);
  for (size_t power = 0; power < histogram.size(); ++power) other.histogram[power] += histogram[power];
  return other;
}

uint64_t CommandStats::percentile_us(double percent) const {
  const auto tracked = static_cast<double>(std::accumulate(histogram.begin(), histogram.end(), uint64_t{0}));
  uint64_t seen = 0;
  for (size_t power = 0; power < histogram.size(); ++power) {
    seen += histogram[power];
    if (seen > 0 && static_cast<double>(seen) * 100 >= tracked * percent) return uint64_t{1} << power;
  }
  return 0;
}

void Stats::count_error(std::string_view text) {
  // Scripts can make up any number of codes.
  constexpr size_t most_codes = 128;
  constexpr size_t longest_code = 32;
  ++error_replies;
  const size_t end = text.substr(0, longest_code).find(' ');
  std::string_view code = end != std::string_view::npos ? text.substr(0, end) : "ERR";
  if (code.find_first_of(":,#\r\n") != std::string_view::npos) code = "ERR";
  if (const auto known = errors_.find(code); known != errors_.end()) {
    ++known->second;
  } else if (errors_.size() < most_codes) {
    errors_.emplace(code, 1);
  }
}

CommandStats& Stats::add(const Command& command) {
  if (command.id >= commands_.size()) commands_.resize(command.id + 1);
  auto added = std::make_unique<CommandStats>();
  used_ids_.insert(std::ranges::upper_bound(used_ids_, command.id), command.id);
  commands_[command.id] = std::move(added);
  return *commands_[command.id];
}

void Rate::sample(int64_t now_ms, uint64_t total) {
  constexpr int64_t window_ms = 1000;
  if (now_ms - newer_.ms < window_ms && total >= newer_.total) return;
  const bool stale = now_ms - newer_.ms > 2 * window_ms || total < newer_.total;
  older_ = stale ? Reading{now_ms, total} : newer_;
  newer_ = {now_ms, total};
}

double Rate::per_second(int64_t now_ms, uint64_t total) const {
  if (now_ms <= older_.ms || total < older_.total) return 0;
  return static_cast<double>(total - older_.total) * 1000 / static_cast<double>(now_ms - older_.ms);
}

}  // namespace trawl
