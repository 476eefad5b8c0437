#include "features/cluster/slot_stats.h"

#include <fmt/core.h>

#include <algorithm>

#include "base/numbers.h"
#include "engine/slots.h"
#include "features/cluster/node_keys.h"
#include "features/cluster/slot_owner.h"
#include "features/cluster/view.h"

namespace trawl {
namespace {

/// Of a request in RESP.
size_t request_bytes(Arguments request) {
  const auto header = [](size_t number) {
    return NumberText(static_cast<int64_t>(number)).view().size() + 3;
  };
  size_t bytes = header(request.size());
  for (const std::string_view word : request) bytes += header(word.size()) + word.size() + 2;
  return bytes;
}

struct SlotMetric {
  std::string_view name;
  uint64_t (*of)(Call&, int slot);
};

uint64_t slot_memory(Call& call, int slot) {
  constexpr size_t samples = 5;
  uint64_t bytes = 0;
  if (const SlotKeys* keys = call.db.keys_in_slot(slot)) {
    keys->for_each([&](const Entry& entry) { bytes += entry.memory_usage(samples); });
  }
  return bytes;
}

template <uint64_t SlotStats::Work::*figure>
uint64_t slot_work(Call& call, int slot) {
  return call.engine.feature<SlotStats>().of(slot).*figure;
}

std::vector<SlotMetric> enabled_slot_metrics(const Call& call) {
  constexpr Difference counts_memory{"8.4.0"};
  using Work = SlotStats::Work;
  const SlotMetrics wanted = call.settings().cluster_slot_stats_enabled;
  std::vector<SlotMetric> metrics{
      {"key-count", [](Call& asking, int slot) -> uint64_t { return count_node_keys_in(asking, slot); }}};
  if (wanted.memory && call.has(counts_memory)) metrics.push_back({"memory-bytes", slot_memory});
  if (wanted.cpu) metrics.push_back({"cpu-usec", slot_work<&Work::cpu_us>});
  if (wanted.network) {
    metrics.push_back({"network-bytes-in", slot_work<&Work::bytes_in>});
    metrics.push_back({"network-bytes-out", slot_work<&Work::bytes_out>});
  }
  return metrics;
}

std::vector<int> own_slots_within(const ClusterView& view, int first, int last) {
  std::vector<int> slots;
  for (const SlotRange range : view.own_shard().slots) {
    for (int slot = std::max(range.first, first); slot <= std::min(range.last, last); ++slot) {
      slots.push_back(slot);
    }
  }
  return slots;
}

std::vector<int> slots_in_range(ArgumentReader& args, const ClusterView& view) {
  const int first = read_slot_number(args);
  const int last = read_slot_number(args);
  if (first > last) {
    fail(fmt::format("ERR Start slot number {} is greater than end slot number {}", first, last));
  }
  return own_slots_within(view, first, last);
}

std::vector<int> slots_in_order(Call& call, const ClusterView& view, const std::vector<SlotMetric>& metrics) {
  ArgumentReader& args = call.args;
  const auto name = args.text();
  const auto metric = std::ranges::find_if(
      metrics, [&](const SlotMetric& each) { return equals_ignoring_case(each.name, name); });
  if (metric == metrics.end()) fail("ERR Unrecognized sort metric for ORDERBY.");
  size_t limit = slot_count;
  bool ascends = false;
  for (int limits = 0, directions = 0; !args.done();) {
    if (args.take("limit", 1)) {
      limit = args.integer(1, slot_count,
                           "ERR Limit has to lie in between 1 and 16384 (maximum number of slots).");
      ++limits;
    } else {
      ascends = args.one_of({"asc", "desc"}) == 0;
      ++directions;
    }
    if (limits > 1 || directions > 1) fail("ERR Multiple filters of the same type are disallowed.");
  }
  std::vector<int> slots = own_slots_within(view, 0, slot_count - 1);
  std::vector<std::pair<uint64_t, int>> ranked;
  ranked.reserve(slots.size());
  for (const int slot : slots) {
    ranked.emplace_back(ascends ? metric->of(call, slot) : ~metric->of(call, slot), slot);
  }
  slots.resize(std::min(slots.size(), limit));
  std::ranges::partial_sort(ranked, ranked.begin() + std::ssize(slots));
  for (size_t rank = 0; rank < slots.size(); ++rank) slots[rank] = ranked[rank].second;
  return slots;
}

}  // namespace

/// A script counts as one command, and a transaction as those in it.
void SlotStats::finished(Call& call) {
  if (call.origin == Origin::script || call.blocked() || call.client.is_replaying()) return;
  CommonSlot common;
  common.add(call.command, call.args.all());
  const std::optional<int> slot = common.first();
  if (!slot) return;
  work_.resize(slot_count);
  Work& work = work_[*slot];
  work.cpu_us += call.duration_us();
  work.bytes_in += request_bytes(call.args.all());
  work.bytes_out += call.reply_size();
}

void SlotStats::settings_changed(const Settings& /*previous*/) {
  const SlotMetrics wanted = engine().settings().cluster_slot_stats_enabled;
  listen(Hook::finished, wanted.cpu || wanted.network);
}

void cluster_slot_stats(Call& call) {
  const ClusterView view(call);
  const bool is_range = call.args.left() == 3 && call.args.take("slotsrange");
  if (!is_range && !call.args.take("orderby")) fail_cluster_syntax(call);
  const std::vector<SlotMetric> metrics = enabled_slot_metrics(call);
  const std::vector<int> slots =
      is_range ? slots_in_range(call.args, view) : slots_in_order(call, view, metrics);

  call.reply.array(slots.size());
  for (const int slot : slots) {
    call.reply.array(2);
    call.reply.integer(slot);
    call.reply.map(metrics.size());
    for (const SlotMetric& metric : metrics) call.reply.field(metric.name, metric.of(call, slot));
  }
}

}  // namespace trawl
