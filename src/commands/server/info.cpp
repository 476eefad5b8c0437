#include "engine/info.h"

#include <fmt/core.h>
#include <sys/resource.h>
#include <sys/utsname.h>
#include <unistd.h>

#include <algorithm>

#include "base/numbers.h"
#include "base/process.h"
#include "base/version.h"
#include "commands/families.h"
#include "commands/server/memory_figures.h"
#include "config/table.h"
#include "engine/call.h"
#include "replication/replication.h"

namespace trawl {
namespace {

/// For the fields of a feature that has not been used. One that has sets them again.
void set_zeros(Info& info, std::string_view section, std::initializer_list<std::string_view> names) {
  for (const std::string_view name : names) info.set(section, name, 0);
}

void describe_server(Engine& engine, Info& info) {
  constexpr std::string_view section = "server";
  const ProcessFacts& facts = engine.host().facts();
  const Settings& settings = engine.host().main_engine().settings();
  utsname system{};
  uname(&system);
  const int64_t uptime = (engine.clock().system_ms() - facts.started_ms) / 1000;
  info.set(section, "redis_version", redis_version);
  info.set(section, "trawl_version", trawl_version());
  info.set(section, "redis_git_sha1", "00000000");
  info.set(section, "redis_git_dirty", 0);
  info.set(section, "redis_build_id", 0);
  info.set(section, "redis_mode", server_mode(settings));
  info.set(section, "os",
           fmt::format("{} {} {}", &system.sysname[0], &system.release[0], &system.machine[0]));
  info.set(section, "arch_bits", sizeof(void*) * 8);
  info.set(section, "multiplexing_api", "epoll");
  info.set(section, "process_id", getpid());
  info.set(section, "process_supervised", find_setting("supervised")->print(settings));
  info.set(section, "run_id", facts.run_id);
  info.set(section, "tcp_port", facts.port != 0 ? facts.port : facts.tls_port);
  info.set(section, "server_time_usec", engine.clock().now_us());
  info.set(section, "uptime_in_seconds", uptime);
  info.set(section, "uptime_in_days", uptime / (24 * 3600));
  info.set(section, "hz", settings.hz);
  info.set(section, "configured_hz", settings.hz);
  info.set(section, "lru_clock", engine.clock().now_ms() / 1000 & 0xffffff);
  info.set(section, "executable", executable_path());
  info.set(section, "config_file", settings.config_file);
  info.set(section, "io_threads_active", 0);
  if (engine.is_sandbox()) info.set(section, "trawl_sandbox", *engine.sandbox_name());
}

void describe_clients(Engine& engine, Info& info) {
  constexpr std::string_view section = "clients";
  const std::vector<Client*> clients = engine.clients();
  const auto count = [&](const auto& test) { return std::count_if(clients.begin(), clients.end(), test); };
  BufferSizes largest;
  for (const Client* client : clients) {
    largest.input = std::max(largest.input, client->link->buffers().input_capacity);
    largest.output = std::max(largest.output, client->link->buffers().output);
  }
  info.set(section, "connected_clients", count([](const Client* client) { return !client->is_replica; }));
  info.set(section, "cluster_connections", 0);
  info.set(section, "maxclients", engine.host().main_engine().settings().maxclients);
  info.set(section, "client_recent_max_input_buffer", largest.input);
  info.set(section, "client_recent_max_output_buffer", largest.output);
  info.set(section, "blocked_clients",
           count([](const Client* client) { return client->blocked || client->held; }));
  info.set(section, "tracking_clients", count([](const Client* client) { return client->tracking; }));
  info.set(section, "pubsub_clients", count([](const Client* client) { return client->is_subscribed(); }));
  set_zeros(info, section,
            {"watching_clients", "clients_in_timeout_table", "total_watched_keys", "total_blocking_keys",
             "total_blocking_keys_on_nokey"});
}

void describe_memory(Engine& engine, Info& info) {
  constexpr std::string_view section = "memory";
  const auto set_bytes = [&](std::string_view name, size_t bytes) {
    info.set(section, name, bytes);
    info.set(section, fmt::format("{}_human", name), human_bytes(bytes));
  };
  const auto percent = [](size_t part, size_t whole) {
    return fmt::format("{:.2f}%", 100 * ratio_of(part, whole));
  };
  const MemoryFigures memory = measure_memory(engine);
  set_bytes("used_memory", memory.used());
  set_bytes("used_memory_rss", memory.resident);
  set_bytes("used_memory_peak", memory.peak);
  info.set(section, "used_memory_peak_perc", percent(memory.used(), memory.peak));
  info.set(section, "used_memory_overhead", memory.overhead());
  info.set(section, "used_memory_startup", memory.startup);
  info.set(section, "used_memory_dataset", memory.dataset());
  info.set(section, "used_memory_dataset_perc", percent(memory.dataset(), memory.used() - memory.startup));
  set_bytes("total_system_memory", system_memory());
  set_zeros(
      info, section,
      {"used_memory_vm_eval", "used_memory_scripts_eval", "number_of_cached_scripts", "number_of_functions",
       "number_of_libraries", "used_memory_vm_functions", "used_memory_functions"});
  set_bytes("maxmemory", engine.settings().maxmemory);
  info.set(section, "maxmemory_policy", find_setting("maxmemory-policy")->print(engine.settings()));
  info.set(section, "allocator_frag_bytes", engine.store().heap().slack());
  info.set(section, "mem_fragmentation_ratio",
           fmt::format("{:.2f}", ratio_of(memory.resident, memory.used())));
  info.set(section, "mem_fragmentation_bytes", static_cast<int64_t>(memory.resident - memory.used()));
  info.set(section, "mem_not_counted_for_evict", memory.used() - engine.used_memory());
  info.set(section, "mem_clients_slaves", memory.replicas);
  info.set(section, "mem_clients_normal", memory.clients);
  info.set(section, "mem_allocator", "trawl");
  info.set(section, "active_defrag_running", 0);
  info.set(section, "lazyfree_pending_objects", engine.store().graveyard().pending());
  info.set(section, "lazyfreed_objects", engine.store().graveyard().freed());
}

/// Scripts and functions have each described their own memory by now.
void add_up_script_memory(Info& info) {
  constexpr std::string_view section = "memory";
  const auto bytes = [&](std::string_view name) {
    return parse_unsigned(info.get(section, name)).value_or(0);
  };
  const auto set_bytes = [&](const std::string& name, size_t total) {
    info.set(section, name, total);
    info.set(section, name + "_human", human_bytes(total));
  };
  set_bytes("used_memory_lua", bytes("used_memory_vm_eval"));
  set_bytes("used_memory_vm_total", bytes("used_memory_vm_eval") + bytes("used_memory_vm_functions"));
  set_bytes("used_memory_scripts", bytes("used_memory_scripts_eval") + bytes("used_memory_functions"));
}

void describe_persistence(Engine& engine, Info& info) {
  constexpr std::string_view section = "persistence";
  set_zeros(info, section, {"loading", "async_loading"});
  info.set(section, "rdb_changes_since_last_save", engine.store().changes());
  info.set(section, "rdb_bgsave_in_progress", 0);
  info.set(section, "rdb_last_save_time", engine.host().facts().started_ms / 1000);
  info.set(section, "rdb_last_bgsave_status", "ok");
  set_zeros(info, section, {"aof_enabled", "aof_rewrite_in_progress", "aof_rewrite_scheduled"});
  info.set(section, "aof_last_bgrewrite_status", "ok");
  info.set(section, "aof_last_write_status", "ok");
}

void describe_stats(Engine& engine, Info& info) {
  constexpr std::string_view section = "stats";
  const ProcessFacts& facts = engine.host().facts();
  const Stats& stats = engine.stats();
  const StoreStats& store = engine.store().stats;
  const int64_t now_ms = engine.clock().system_ms();
  const auto kilobytes = [&](const Rate& rate, uint64_t total) {
    return fmt::format("{:.2f}", rate.per_second(now_ms, total) / 1024);
  };
  info.set(section, "total_connections_received", facts.connections_received);
  info.set(section, "total_commands_processed", stats.commands);
  info.set(section, "instantaneous_ops_per_sec",
           static_cast<int64_t>(engine.command_rate.per_second(now_ms, stats.commands)));
  info.set(section, "total_net_input_bytes", stats.input_bytes);
  info.set(section, "total_net_output_bytes", stats.output_bytes);
  info.set(section, "instantaneous_input_kbps", kilobytes(engine.input_rate, stats.input_bytes));
  info.set(section, "instantaneous_output_kbps", kilobytes(engine.output_rate, stats.output_bytes));
  info.set(section, "rejected_connections", facts.connections_rejected);
  set_zeros(info, section, {"sync_full", "sync_partial_ok", "sync_partial_err"});
  info.set(section, "expired_subkeys", store.expired_fields);
  info.set(section, "expired_keys", store.expired_keys);
  set_zeros(info, section, {"evicted_keys", "evicted_clients"});
  info.set(section, "keyspace_hits", store.hits);
  info.set(section, "keyspace_misses", store.misses);
  set_zeros(
      info, section,
      {"pubsub_channels", "pubsub_patterns", "pubsubshard_channels", "latest_fork_usec", "total_forks",
       "migrate_cached_sockets", "tracking_total_keys", "tracking_total_items", "tracking_total_prefixes"});
  info.set(section, "total_error_replies", stats.error_replies);
  info.set(section, "total_reads_processed", stats.reads);
  info.set(section, "total_writes_processed", stats.writes);
  info.set(section, "client_query_buffer_limit_disconnections", facts.input_limit_disconnections);
  info.set(section, "client_output_buffer_limit_disconnections", facts.output_limit_disconnections);
  set_zeros(info, section,
            {"evicted_scripts", "acl_access_denied_auth", "acl_access_denied_cmd", "acl_access_denied_key",
             "acl_access_denied_channel"});
}

void describe_cpu(Engine& /*engine*/, Info& info) {
  for (const auto& [who, suffix] :
       {std::pair{RUSAGE_SELF, ""}, {RUSAGE_CHILDREN, "_children"}, {RUSAGE_THREAD, "_main_thread"}}) {
    rusage usage{};
    getrusage(who, &usage);
    for (const auto& [kind, time] : {std::pair{"sys", usage.ru_stime}, {"user", usage.ru_utime}}) {
      info.set("cpu", fmt::format("used_cpu_{}{}", kind, suffix),
               fmt::format("{}.{:06}", time.tv_sec, time.tv_usec));
    }
  }
}

void describe_commands(Engine& engine, Info& info) {
  for (const Command& command : engine.commands().all()) {
    const CommandStats* stats = engine.stats().find(command);
    if (stats == nullptr) continue;
    info.set("commandstats", fmt::format("cmdstat_{}", command.name),
             fmt::format("calls={},usec={},usec_per_call={:.2f},rejected_calls={},failed_calls={}",
                         stats->calls, stats->microseconds, ratio_of(stats->microseconds, stats->calls),
                         stats->rejected, stats->failed));
  }
}

void describe_errors(Engine& engine, Info& info) {
  for (const auto& [code, count] : engine.stats().errors_by_code()) {
    info.set("errorstats", "errorstat_" + code, fmt::format("count={}", count));
  }
}

void describe_latencies(Engine& engine, Info& info) {
  if (!engine.settings().latency_tracking) return;
  for (const Command& command : engine.commands().all()) {
    const CommandStats* stats = engine.stats().find(command);
    if (stats == nullptr || stats->percentile_us(100) == 0) continue;
    std::string line;
    for (const double percentile : engine.settings().latency_tracking_info_percentiles) {
      line +=
          fmt::format("{}p{}={}.000", line.empty() ? "" : ",", percentile, stats->percentile_us(percentile));
    }
    info.set("latencystats", fmt::format("latency_percentiles_usec_{}", command.name), line);
  }
}

/// Estimated from a few keys.
int64_t average_ttl(const Database& db) {
  constexpr size_t most_samples = 64;
  const ExpiryQueue& queue = db.expiring();
  const size_t samples = std::min(queue.size(), most_samples);
  int64_t average = 0;
  for (size_t sample = 0; sample < samples; ++sample) {
    const int64_t left = queue[sample * queue.size() / samples].expiry() - db.store().now_ms();
    average += std::max<int64_t>(left, 0) / static_cast<int64_t>(samples);
  }
  return average;
}

void describe_keyspace(Engine& engine, Info& info) {
  for (const auto& db : engine.store().databases()) {
    if (db->size() == 0) continue;
    info.set("keyspace", fmt::format("db{}", db->index()),
             fmt::format("keys={},expires={},avg_ttl={},subexpiry={}", db->size(), db->expiring().size(),
                         average_ttl(*db), db->keys_with_expiring_elements()));
  }
}

struct InfoSection {
  std::string_view title;
  void (*describe)(Engine&, Info&);
  bool by_default = true;
};

constexpr std::array<InfoSection, 13> info_sections{{
    {"Server", describe_server},
    {"Clients", describe_clients},
    {"Memory", describe_memory},
    {"Persistence", describe_persistence},
    {"Stats", describe_stats},
    {"Replication", [](Engine& engine, Info&) { engine.feature<Replication>(); }},
    {"CPU", describe_cpu},
    {"Modules", [](Engine&, Info&) {}},
    {"Commandstats", describe_commands, false},
    {"Errorstats", describe_errors},
    {"Latencystats", describe_latencies, false},
    {"Cluster",
     [](Engine& engine, Info& info) {
       info.set("cluster", "cluster_enabled", engine.settings().cluster_enabled);
     }},
    {"Keyspace", describe_keyspace},
}};

void server_info(Call& call) {
  const Arguments names = call.args.rest();
  const auto is_wanted = [&](const InfoSection& section) {
    if (names.empty()) return section.by_default;
    return std::any_of(names.begin(), names.end(), [&](std::string_view name) {
      return equals_ignoring_case(name, section.title) || equals_ignoring_case(name, "all") ||
             equals_ignoring_case(name, "everything") ||
             (section.by_default && equals_ignoring_case(name, "default"));
    });
  };
  Info info;
  for (const InfoSection& section : info_sections) {
    if (is_wanted(section)) section.describe(call.engine, info);
  }
  call.engine.for_each_feature([&](Feature& feature) { feature.describe(info); });
  add_up_script_memory(info);
  std::string text;
  for (const InfoSection& section : info_sections) {
    if (!is_wanted(section)) continue;
    text += fmt::format("{}# {}\r\n{}", text.empty() ? "" : "\r\n", section.title,
                        info.lines(lower_case(section.title)));
  }
  call.reply.verbatim(text);
}

}  // namespace

void add_info_commands(CommandTable& table) {
  table.add(Group::server, {{.name = "info",
                             .run = server_info,
                             .arity = -1,
                             .flags = flag::anytime,
                             .syntax = "[section [section ...]]",
                             .summary = "Report the server's state and counters.",
                             .categories = category::dangerous}});
}

}  // namespace trawl
