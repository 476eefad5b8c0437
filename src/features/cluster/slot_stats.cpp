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
  std::vector<uint64_t> by_slot = std::vector<uint64_t>(slot_count);
};

std::vector<SlotMetric> measure_slots(Call& call) {
  constexpr Difference slot_memory{"8.4.0"};
  constexpr size_t samples = 5;
  const SlotMetrics wanted = call.settings().cluster_slot_stats_enabled;
  std::vector<SlotMetric> metrics;
  const auto add = [&](std::string_view name, const auto& measure) {
    SlotMetric& metric = metrics.emplace_back(SlotMetric{name});
    for (int slot = 0; slot < slot_count; ++slot) metric.by_slot[slot] = measure(slot);
  };
  add("key-count", [&](int slot) { return count_node_keys_in(call, slot); });
  if (wanted.memory && call.has(slot_memory)) {
    SlotMetric& metric = metrics.emplace_back(SlotMetric{"memory-bytes"});
    call.db.keys().for_each(
        [&](const Entry& entry) { metric.by_slot[slot_of_key(entry.key())] += entry.memory_usage(samples); });
  }
  const auto& stats = call.engine.feature<SlotStats>();
  if (wanted.cpu) add("cpu-usec", [&](int slot) { return stats.of(slot).cpu_us; });
  if (wanted.network) {
    add("network-bytes-in", [&](int slot) { return stats.of(slot).bytes_in; });
    add("network-bytes-out", [&](int slot) { return stats.of(slot).bytes_out; });
  }
  return metrics;
}

void keep_slot_range(ArgumentReader& args, std::vector<int>& slots) {
  const int first = read_slot_number(args);
  const int last = read_slot_number(args);
  if (first > last) {
    fail(fmt::format("ERR Start slot number {} is greater than end slot number {}", first, last));
  }
  std::erase_if(slots, [&](int slot) { return slot < first || slot > last; });
}

void order_slots(ArgumentReader& args, const std::vector<SlotMetric>& metrics, std::vector<int>& slots) {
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
  const std::vector<uint64_t>& values = metric->by_slot;
  std::stable_sort(slots.begin(), slots.end(), [&](int left, int right) {
    return ascends ? values[left] < values[right] : values[left] > values[right];
  });
  slots.resize(std::min(slots.size(), limit));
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
  std::vector<int> slots;
  for (const SlotRange range : view.own_shard().slots) {
    for (int slot = range.first; slot <= range.last; ++slot) slots.push_back(slot);
  }
  if (is_range) keep_slot_range(call.args, slots);
  const std::vector<SlotMetric> metrics = measure_slots(call);
  if (!is_range) order_slots(call.args, metrics, slots);

  call.reply.array(slots.size());
  for (const int slot : slots) {
    call.reply.array(2);
    call.reply.integer(slot);
    call.reply.map(metrics.size());
    for (const SlotMetric& metric : metrics) call.reply.field(metric.name, metric.by_slot[slot]);
  }
}

}  // namespace trawl
