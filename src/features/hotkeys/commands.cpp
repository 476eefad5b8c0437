#include <fmt/core.h>

#include "engine/call.h"
#include "engine/slots.h"
#include "features/hotkeys/hot_keys.h"

namespace trawl {
namespace {

void read_metrics(ArgumentReader& args, HotKeyOptions& options) {
  if (!args.take("metrics", 1)) fail("ERR METRICS parameter is required");
  const auto count = static_cast<size_t>(args.integer(1, 2, "ERR METRICS count must be > 0 and <= 2"));
  if (count > args.left()) fail("ERR METRICS count does not match number of metric types provided");
  for (const std::string_view name : args.texts(count)) {
    const bool is_time = equals_ignoring_case(name, "cpu");
    if (!is_time && !equals_ignoring_case(name, "net")) continue;
    if (std::exchange(is_time ? options.by_time : options.by_bytes, true)) {
      fail(fmt::format("ERR METRICS {} defined more than once!", upper_case(name)));
    }
  }
  if (!options.by_time && !options.by_bytes) fail("ERR METRICS no valid metrics passed. Supported: CPU|NET");
}

void read_slots(Call& call, std::set<int>& slots) {
  if (!call.settings().cluster_enabled) fail("ERR SLOTS parameter cannot be used in non-cluster mode");
  if (!slots.empty()) fail("ERR SLOTS parameter already specified");
  const auto count =
      static_cast<size_t>(call.args.integer(1, slot_count, "ERR SLOTS count must be between 1 and 16384"));
  if (count > call.args.left()) fail("ERR not enough slot numbers provided");
  while (slots.size() < count) {
    const auto slot =
        static_cast<int>(call.args.integer(0, slot_count - 1, "ERR Invalid or out of range slot"));
    if (!slots.insert(slot).second) fail("ERR duplicate slot number");
  }
}

void hotkeys_start(Call& call) {
  auto& hot_keys = call.engine.feature<HotKeys>();
  if (hot_keys.is_active()) fail("ERR hotkey tracking session already in progress");
  ArgumentReader& args = call.args;
  HotKeyOptions options;
  read_metrics(args, options);
  while (!args.done()) {
    if (args.take("count", 1)) {
      options.count = args.integer(1, 64, "ERR COUNT must be between 1 and 64");
    } else if (args.take("duration", 1)) {
      options.seconds = args.integer(1, 1'000'000, "ERR DURATION must be between 1 and 1000000");
    } else if (args.take("sample", 1)) {
      options.sample_ratio = args.integer(1, INT32_MAX, "ERR SAMPLE ratio must be positive");
    } else if (args.take("slots", 1)) {
      read_slots(call, options.slots);
    } else {
      fail(errors::syntax);
    }
  }
  hot_keys.begin(std::move(options));
  call.reply.ok();
}

void hotkeys_stop(Call& call) {
  auto& hot_keys = call.engine.feature<HotKeys>();
  if (!hot_keys.is_active()) return call.reply.null();
  hot_keys.end();
  call.reply.ok();
}

void hotkeys_reset(Call& call) {
  auto& hot_keys = call.engine.feature<HotKeys>();
  if (hot_keys.is_active()) fail("ERR hotkey tracking session in progress, stop tracking first");
  hot_keys.reset();
  call.reply.ok();
}

/// Each run of slots as its first and last, or as one number if it has only one.
void write_slot_runs(Reply& reply, const std::set<int>& slots) {
  std::vector<std::pair<int, int>> runs;
  for (const int slot : slots) {
    if (runs.empty() || runs.back().second + 1 != slot) runs.emplace_back(slot, slot);
    runs.back().second = slot;
  }
  if (runs.empty()) runs.emplace_back(0, slot_count - 1);
  reply.array(runs.size());
  for (const auto& [first, last] : runs) {
    reply.array(first == last ? 1 : 2);
    reply.integer(first);
    if (first != last) reply.integer(last);
  }
}

void write_heavy_keys(Reply& reply, const HeavyKeys& keys, int64_t count) {
  const auto top = keys.top(count);
  reply.array(2 * top.size());
  for (const auto& [key, sum] : top) reply.field(key, sum);
}

void hotkeys_get(Call& call) {
  const auto& hot_keys = call.engine.feature<HotKeys>();
  const HotKeys::Survey* survey = hot_keys.survey();
  Reply& reply = call.reply;
  if (survey == nullptr) return reply.null();
  const HotKeyOptions& options = survey->options;
  const HotKeys::Times end = survey->end.value_or(hot_keys.read_times());
  const bool selects = !options.slots.empty();
  const bool samples = selects && options.sample_ratio > 1;

  reply.array(1);
  const Reply::Mark start = reply.mark();
  size_t pairs = 0;
  const auto field = [&](std::string_view name) -> Reply& {
    ++pairs;
    reply.bulk(name);
    return reply;
  };
  field("tracking-active").integer(hot_keys.is_active() ? 1 : 0);
  field("sample-ratio").integer(options.sample_ratio);
  write_slot_runs(field("selected-slots"), options.slots);
  if (samples) field("sampled-commands-selected-slots-us").integer(survey->sampled.microseconds);
  if (selects) field("all-commands-selected-slots-us").integer(survey->selected.microseconds);
  field("all-commands-all-slots-us").integer(survey->all.microseconds);
  if (samples) field("net-bytes-sampled-commands-selected-slots").integer(survey->sampled.bytes);
  if (selects) field("net-bytes-all-commands-selected-slots").integer(survey->selected.bytes);
  field("net-bytes-all-commands-all-slots").integer(survey->all.bytes);
  field("collection-start-time-unix-ms").integer(survey->start.real_ms);
  field("collection-duration-ms").integer(end.real_ms - survey->start.real_ms);
  if (options.by_time) {
    field("total-cpu-time-user-ms").integer(end.user_ms - survey->start.user_ms);
    field("total-cpu-time-sys-ms").integer(end.system_ms - survey->start.system_ms);
  }
  if (options.by_bytes) field("total-net-bytes").integer(survey->sampled.bytes);
  if (options.by_time) write_heavy_keys(field("by-cpu-time-us"), survey->by_time, options.count);
  if (options.by_bytes) write_heavy_keys(field("by-net-bytes"), survey->by_bytes, options.count);
  reply.insert_at(start, [&] { reply.map(pairs); });
}

}  // namespace

void add_hotkeys(Catalog& catalog) {
  catalog.add_feature<HotKeys>();
  constexpr Flags flags = flag::admin | flag::noscript;
  // clang-format off
  catalog.commands.add(server_group, {
    {.name = "hotkeys", .summary = "Find the keys that cost the most time or traffic.", .since = "8.6.0"},
    {.name = "hotkeys|start", .run = hotkeys_start, .arity = -2, .flags = flags,
     .syntax = "METRICS count [CPU] [NET] [COUNT k] [DURATION seconds] [SAMPLE ratio] [SLOTS count slot [slot ...]]",
     .summary = "Start to add up what each key costs.", .since = "8.6.0"},
    {.name = "hotkeys|stop", .run = hotkeys_stop, .arity = 2, .flags = flags,
     .summary = "Stop adding up, and keep the result.", .since = "8.6.0"},
    {.name = "hotkeys|get", .run = hotkeys_get, .arity = 2, .flags = flags,
     .summary = "Get the totals, and the keys that cost the most.", .since = "8.6.0"},
    {.name = "hotkeys|reset", .run = hotkeys_reset, .arity = 2, .flags = flags,
     .summary = "Forget the result.", .since = "8.6.0"},
  });
  // clang-format on
}

}  // namespace trawl
