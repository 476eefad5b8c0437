#include "features/admin/info_additions.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>

#include "engine/engine.h"
#include "engine/info.h"
#include "features/memory/client_census.h"
#include "features/memory/memory_figures.h"

namespace trawl {
namespace {

/// A counter of what Trawl never does.
struct IdleCounter {
  std::string_view section;
  std::string_view name;
  Difference since;
};

constexpr Difference valkey_fields{"9.1.0", Valkey::only};

constexpr auto idle_counters = std::to_array<IdleCounter>({
    {"memory", "mem_replica_full_sync_buffer", {"8.0.0"}},
    {"memory", "mem_clients_normal_shared", {"8.8.0"}},
    {"memory", "mem_cluster_slot_migration_output_buffer", {"8.4.0"}},
    {"memory", "mem_cluster_slot_migration_input_buffer", {"8.4.0"}},
    {"memory", "mem_cluster_slot_migration_input_buffer_peak", {"8.4.0"}},
    {"memory", "mem_replicas_repl_buffer", valkey_fields},
    {"memory", "mem_cluster_slot_import", valkey_fields},
    {"memory", "mem_cluster_slot_export", valkey_fields},
    {"persistence", "slot_migration_fork_in_progress", valkey_fields},
    {"stats", "total_net_cluster_slot_import_bytes", valkey_fields},
    {"stats", "total_net_cluster_slot_export_bytes", valkey_fields},
    {"stats", "io_threaded_freed_objects", valkey_fields},
    {"stats", "io_threaded_accept_processed", valkey_fields},
    {"stats", "io_threaded_poll_processed", valkey_fields},
    {"stats", "io_threaded_total_prefetch_batches", {"8.2.0", Valkey::too}},
    {"stats", "io_threaded_total_prefetch_entries", {"8.2.0", Valkey::too}},
    {"stats", "acl_access_denied_tls_cert", {"8.6.0", Valkey::too}},
});

void describe_client_work(Engine& engine, Info& info) {
  const Stats& stats = engine.stats();
  if (info.wants("clients") || info.wants("memory")) {
    const ClientFigures clients = measure_clients(engine);
    info.set("clients", "active_clients", clients.active);
    info.set("memory", "mem_clients_normal_unshared", clients.normal_memory);
  }
  if (!info.wants("stats")) return;
  info.set("stats", "eventloop_cycles_with_clients_processing", engine.loop_stats().cycles_with_commands);
  info.set("stats", "total_client_processing_events", stats.reads);
  info.set("stats", "avg_pipeline_length_sum", stats.batched_requests);
  info.set("stats", "avg_pipeline_length_cnt", stats.batches);
  info.set_decimal("stats", "avg_pipeline_length", ratio_of(stats.batched_requests, stats.batches));
}

void describe_slow_commands(Engine& engine, Info& info) {
  if (!info.wants("stats")) return;
  CommandStats total;
  engine.stats().for_each_used([&](size_t /*id*/, const CommandStats& stats) {
    if (stats.slow_calls > 0) total = total.plus(stats);
  });
  info.set("stats", "slowlog_commands_count", total.slow_calls);
  info.set_decimal("stats", "slowlog_commands_time_ms_max", ratio_of(total.slowest_us, 1000));
  info.set_decimal("stats", "slowlog_commands_time_ms_sum", ratio_of(total.slow_us, 1000));
}

/// Element n counts the values whose size has n bits.
using SizeHistogram = std::array<uint64_t, 65>;

/// Such as "0=1,512=3,4K=1".
std::string histogram_text(const SizeHistogram& counts) {
  constexpr std::array<std::string_view, 7> units{"", "K", "M", "G", "T", "P", "E"};
  std::string text;
  for (size_t bits = 0; bits < counts.size(); ++bits) {
    if (counts[bits] == 0) continue;
    const std::string bin =
        bits == 0 ? "0" : fmt::format("{}{}", 1 << (bits - 1) % 10, units[(bits - 1) / 10]);
    text += fmt::format("{}{}={}", text.empty() ? "" : ",", bin, counts[bits]);
  }
  return text;
}

}  // namespace

void describe_additions(Engine& engine, Info& info) {
  constexpr Difference peak_time{"8.2.0"};
  constexpr Difference active_expiry{"8.6.0"};
  constexpr Difference client_work{"8.8.0"};
  const Dialect dialect = engine.dialect();
  const Stats& stats = engine.stats();
  for (const auto& [section, name, since] : idle_counters) {
    if (dialect.does(since)) info.set(section, name, 0);
  }
  if (dialect.has(peak_time)) info.set("memory", "used_memory_peak_time", stats.peak_memory_at_ms / 1000);
  if (dialect.has(active_expiry)) {
    info.set("stats", "expired_subkeys_active", stats.actively_expired_fields);
    info.set("stats", "expired_keys_active", stats.actively_expired_keys);
  }
  if (dialect.has(client_work)) {
    describe_client_work(engine, info);
    describe_slow_commands(engine, info);
  }
  if (dialect.does(valkey_fields)) {
    info.set("server", "clients_hz", engine.settings().hz);
    info.set("cpu", "used_active_time_main_thread",
             fmt::format("{:.6f}", ratio_of(engine.loop_stats().busy_us, 1'000'000)));
  }
}

void describe_threads(Engine& engine, Info& info) {
  info.set("threads", "io_thread_0",
           fmt::format("clients={},reads={},writes={}", engine.client_count(), engine.stats().reads,
                       engine.stats().writes));
}

void describe_key_sizes(Engine& engine, Info& info) {
  struct Measured {
    const ValueType* type;
    std::string_view label;
    SizeHistogram counts{};
  };
  const ValueTypes& types = engine.types();
  for (const auto& db : engine.store().databases()) {
    auto measured = std::to_array<Measured>({{&string_type, "strings_sizes"},
                                             {types.named("list"), "lists_items"},
                                             {types.named("set"), "sets_items"},
                                             {types.named("zset"), "zsets_items"},
                                             {types.named("hash"), "hashes_items"}});
    db->keys().for_each([&](const Entry& entry) {
      const size_t size = entry.is_string() ? entry.string().size() : entry.collection()->size();
      for (Measured& each : measured) {
        if (each.type == &entry.type()) ++each.counts[std::bit_width(size)];
      }
    });
    for (const Measured& each : measured) {
      const std::string text = histogram_text(each.counts);
      if (!text.empty()) info.set("keysizes", fmt::format("db{}_distrib_{}", db->index(), each.label), text);
    }
  }
}

}  // namespace trawl
