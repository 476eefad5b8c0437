#include <fmt/core.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>

#include "base/process.h"
#include "base/version.h"
#include "config/table.h"
#include "engine/call.h"
#include "engine/info.h"
#include "features/admin/commands.h"
#include "features/admin/info_additions.h"
#include "features/blocking/blocking.h"
#include "features/cluster/node_keys.h"
#include "features/cluster/test_cluster.h"
#include "features/memory/client_census.h"
#include "features/memory/memory_figures.h"
#include "features/replication/replication.h"

namespace trawl {
namespace {

constexpr Difference valkey_names{"8.0.0", Valkey::only};
constexpr Difference slow_calls_by_command{"8.8.0"};
constexpr Difference several_sections{"7.0.0"};

/// Counters of what Trawl never does.
void set_zeros(Info& info, std::string_view section, std::initializer_list<std::string_view> names) {
  for (const std::string_view name : names) info.set(section, name, 0);
}

/// Each kind of listener has a fixed number.
void describe_listeners(const Settings& settings, const ProcessFacts& facts, Info& info) {
  std::string addresses;
  for (const std::string& address : settings.bind) addresses += ",bind=" + address;
  if (facts.port != 0) {
    info.set("server", "listener0", fmt::format("name=tcp{},port={}", addresses, facts.port));
  }
  if (!settings.unixsocket.empty()) info.set("server", "listener1", "name=unix,bind=" + settings.unixsocket);
  if (facts.tls_port != 0) {
    info.set("server", "listener2", fmt::format("name=tls{},port={}", addresses, facts.tls_port));
  }
}

void describe_server(Engine& engine, Info& info) {
  constexpr std::string_view section = "server";
  const ProcessFacts& facts = engine.host().facts();
  const Settings& settings = engine.host().main_engine().settings();
  const int64_t uptime = (engine.clock().system_ms() - engine.started_ms) / 1000;
  info.set(section, "redis_version", engine.dialect().version_as_redis().text());
  const bool is_valkey = engine.dialect().does(valkey_names);
  if (is_valkey) {
    info.set(section, "server_name", "valkey");
    info.set(section, "valkey_version", engine.dialect().version().text());
    info.set(section, "valkey_release_stage", "ga");
  }
  info.set(section, "trawl_version", trawl_version());
  info.set(section, "redis_git_sha1", "00000000");
  info.set(section, "redis_git_dirty", 0);
  info.set(section, "redis_build_id", 0);
  info.set(section, is_valkey ? "server_mode" : "redis_mode", server_mode(settings));
  info.set(section, "os", system_name());
  info.set(section, "arch_bits", sizeof(void*) * 8);
  info.set(section, "monotonic_clock", "POSIX clock_gettime");
  info.set(section, "multiplexing_api", "epoll");
  info.set(section, "atomicvar_api", "std::atomic");
  info.set(section, "gcc_version", fmt::format("{}.{}.{}", __GNUC__, __GNUC_MINOR__, __GNUC_PATCHLEVEL__));
  info.set(section, "process_id", getpid());
  info.set(section, "process_supervised", find_setting("supervised")->print(settings));
  info.set(section, "run_id", engine.run_id);
  info.set(section, "tcp_port",
           engine.own_port != 0 ? engine.own_port
           : facts.port != 0    ? facts.port
                                : facts.tls_port);
  info.set(section, "server_time_usec", engine.clock().now_us());
  info.set(section, "uptime_in_seconds", uptime);
  info.set(section, "uptime_in_days", uptime / (24 * 3600));
  info.set(section, "hz", settings.hz);
  info.set(section, "configured_hz", settings.hz);
  info.set(section, "lru_clock", engine.clock().now_ms() / 1000 & 0xffffff);
  info.set(section, "executable", executable_path());
  info.set(section, "config_file", settings.config_file);
  info.set(section, "io_threads_active", 0);
  describe_listeners(settings, facts, info);
  if (engine.is_sandbox()) info.set(section, "trawl_sandbox", *engine.sandbox_name());
}

void describe_clients(Engine& engine, Info& info) {
  constexpr std::string_view section = "clients";
  const ClientFigures clients = measure_clients(engine);
  const Blocking* blocking = engine.find_feature<Blocking>();
  info.set(section, "connected_clients",
           engine.client_count() - engine.feature<Replication>().replicas().all().size());
  info.set(section, "cluster_connections", 0);
  info.set(section, "maxclients", engine.host().main_engine().settings().maxclients);
  info.set(section, "client_recent_max_input_buffer", clients.largest_input);
  info.set(section, "client_recent_max_output_buffer", clients.largest_output);
  info.set(section, "blocked_clients",
           (blocking != nullptr ? blocking->size() : 0) + engine.count_held_clients());
}

void describe_memory(Engine& engine, Info& info) {
  constexpr std::string_view section = "memory";
  const auto set_percent = [&](std::string_view name, size_t part, size_t whole) {
    info.set_decimal(section, name, 100 * ratio_of(part, whole), "%");
  };
  const MemoryFigures memory = measure_memory(engine);
  const size_t resident = engine.host().facts().resident_memory.read();
  info.set_bytes(section, "used_memory", memory.used());
  info.set_bytes(section, "used_memory_rss", resident);
  info.set_bytes(section, "used_memory_peak", memory.peak);
  set_percent("used_memory_peak_perc", memory.used(), memory.peak);
  info.set(section, "used_memory_overhead", memory.overhead());
  info.set(section, "used_memory_startup", memory.startup);
  info.set(section, "used_memory_dataset", memory.dataset());
  set_percent("used_memory_dataset_perc", memory.dataset(), memory.used() - memory.startup);
  info.set_bytes(section, "total_system_memory", system_memory());
  info.set_bytes(section, "maxmemory", engine.settings().maxmemory);
  info.set(section, "maxmemory_policy", find_setting("maxmemory-policy")->print(engine.settings()));
  const auto compare = [&](std::string_view ratio, std::string_view excess, size_t larger, size_t smaller) {
    info.set_decimal(section, ratio, ratio_of(larger, smaller));
    info.set(section, excess, static_cast<int64_t>(larger - smaller));
  };
  const Heap& heap = engine.store().heap();
  // The heap gives a page back outright or keeps it, so all that is resident is active.
  const size_t heap_resident = heap.used() + heap.slack();
  info.set(section, "allocator_allocated", heap.used());
  info.set(section, "allocator_active", heap_resident);
  info.set(section, "allocator_resident", heap_resident);
  info.set(section, "allocator_muzzy", 0);
  compare("allocator_frag_ratio", "allocator_frag_bytes", heap_resident, heap.used());
  compare("allocator_rss_ratio", "allocator_rss_bytes", heap_resident, heap_resident);
  compare("rss_overhead_ratio", "rss_overhead_bytes", resident, heap_resident);
  compare("mem_fragmentation_ratio", "mem_fragmentation_bytes", resident, memory.used());
  info.set(section, "mem_not_counted_for_evict", memory.used() - engine.used_memory());
  info.set(section, "mem_clients_slaves", memory.replicas);
  info.set(section, "mem_clients_normal", memory.clients);
  info.set(section, "mem_cluster_links", 0);
  info.set(section, "mem_allocator", "trawl");
  info.set(section, "mem_overhead_db_hashtable_rehashing", memory.rehashed_tables);
  info.set(section, "active_defrag_running", 0);
  info.set(section, "lazyfree_pending_objects", engine.store().lazy_free().pending());
  info.set(section, "lazyfreed_objects", engine.store().lazy_free().freed());
}

/// Calls `visit(milliseconds left)` for a few of the keys that expire. Returns how many.
size_t sample_times_to_live(const Database& db, FunctionRef<void(int64_t)> visit) {
  constexpr size_t most_samples = 64;
  const ExpiryQueue& queue = db.expiring();
  const size_t samples = std::min(queue.size(), most_samples);
  for (size_t sample = 0; sample < samples; ++sample) {
    visit(queue[sample * queue.size() / samples].expiry() - db.store().now_ms());
  }
  return samples;
}

/// Of the keys that expire, those that are still there after their time.
double stale_percent(Engine& engine) {
  double stale = 0;
  size_t expiring = 0;
  for (const auto& db : engine.store().databases()) {
    size_t passed = 0;
    const size_t samples = sample_times_to_live(*db, [&](int64_t left) { passed += left < 0 ? 1 : 0; });
    stale += ratio_of(passed * db->expiring().size(), samples);
    expiring += db->expiring().size();
  }
  return expiring > 0 ? 100 * stale / static_cast<double>(expiring) : 0;
}

void describe_loop(Engine& engine, Info& info) {
  constexpr std::string_view section = "stats";
  const LoopStats& loop = engine.loop_stats();
  const double cycles = loop.cycle_rate.per_second(engine.clock().system_ms(), loop.cycles);
  const double busy_us = loop.busy_rate.per_second(engine.clock().system_ms(), loop.busy_us);
  info.set(section, "eventloop_cycles", loop.cycles);
  info.set(section, "eventloop_duration_sum", loop.busy_us);
  info.set(section, "eventloop_duration_cmd_sum", loop.command_us);
  info.set(section, "instantaneous_eventloop_cycles_per_sec", std::llround(cycles));
  info.set(section, "instantaneous_eventloop_duration_usec", cycles > 0 ? std::llround(busy_us / cycles) : 0);
}

void describe_debug(Engine& engine, Info& info) {
  const LoopStats& loop = engine.loop_stats();
  info.set("debug", "eventloop_duration_aof_sum", loop.append_only_us);
  info.set("debug", "eventloop_duration_cron_sum", loop.background_us);
  info.set("debug", "eventloop_duration_max", loop.longest_cycle_us);
  info.set("debug", "eventloop_cmd_per_cycle_max", loop.most_commands_in_cycle);
}

void describe_stats(Engine& engine, Info& info) {
  constexpr std::string_view section = "stats";
  const ProcessFacts& facts = engine.host().facts();
  const Stats& stats = engine.stats();
  const StoreStats& store = engine.store().stats;
  const int64_t now_ms = engine.clock().system_ms();
  info.set(section, "total_connections_received", facts.connections_received);
  info.set(section, "total_commands_processed", stats.commands);
  info.set(section, "instantaneous_ops_per_sec",
           static_cast<int64_t>(engine.command_rate.per_second(now_ms, stats.commands)));
  info.set(section, "total_net_input_bytes", stats.input_bytes);
  info.set(section, "total_net_output_bytes", stats.output_bytes);
  info.set_decimal(section, "instantaneous_input_kbps",
                   engine.input_rate.per_second(now_ms, stats.input_bytes) / 1024);
  info.set_decimal(section, "instantaneous_output_kbps",
                   engine.output_rate.per_second(now_ms, stats.output_bytes) / 1024);
  info.set(section, "rejected_connections", facts.connections_rejected);
  info.set(section, engine.dialect().does(valkey_names) ? "expired_fields" : "expired_subkeys",
           store.expired_fields);
  info.set(section, "expired_keys", store.expired_keys);
  info.set_decimal(section, "expired_stale_perc", stale_percent(engine));
  info.set(section, "expired_time_cap_reached_count", stats.expiry_cut_short);
  info.set(section, "expire_cycle_cpu_milliseconds", stats.expiry_us / 1000);
  info.set(section, "keyspace_hits", store.hits);
  info.set(section, "keyspace_misses", store.misses);
  set_zeros(info, section,
            {"active_defrag_hits", "active_defrag_misses", "active_defrag_key_hits",
             "active_defrag_key_misses", "total_active_defrag_time", "current_active_defrag_time",
             "io_threaded_reads_processed", "io_threaded_writes_processed"});
  info.set(section, "dump_payload_sanitizations", stats.restored_payloads);
  info.set(section, "total_error_replies", stats.error_replies);
  info.set(section, "total_reads_processed", stats.reads);
  info.set(section, "total_writes_processed", stats.writes);
  info.set(section, "client_query_buffer_limit_disconnections", facts.input_limit_disconnections);
  info.set(section, "client_output_buffer_limit_disconnections", facts.output_limit_disconnections);
  info.set(section, "reply_buffer_shrinks", stats.reply_buffer_shrinks);
  info.set(section, "reply_buffer_expands", stats.reply_buffer_expands);
  describe_loop(engine, info);
}

void describe_cpu(Engine& /*engine*/, Info& info) {
  const auto describe = [&](int who, std::string_view system_field, std::string_view user_field) {
    rusage usage{};
    getrusage(who, &usage);
    for (const auto& [name, time] : {std::pair{system_field, usage.ru_stime}, {user_field, usage.ru_utime}}) {
      info.set("cpu", name, fmt::format("{}.{:06}", time.tv_sec, time.tv_usec));
    }
  };
  describe(RUSAGE_SELF, "used_cpu_sys", "used_cpu_user");
  describe(RUSAGE_CHILDREN, "used_cpu_sys_children", "used_cpu_user_children");
  describe(RUSAGE_THREAD, "used_cpu_sys_main_thread", "used_cpu_user_main_thread");
}

/// To Redis, DEBUG is one command, so its subcommands are counted together.
void for_each_used_command(Engine& engine, FunctionRef<void(std::string_view, const CommandStats&)> visit) {
  std::optional<CommandStats> debug;
  engine.stats().for_each_used([&](size_t id, const CommandStats& stats) {
    const Command& command = engine.commands().all()[id];
    if (command.has(flag::debug)) {
      debug = debug.value_or(CommandStats{}).plus(stats);
    } else {
      visit(command.name, stats);
    }
  });
  if (debug) visit("debug", *debug);
}

void describe_commands(Engine& engine, Info& info) {
  for_each_used_command(engine, [&](std::string_view name, const CommandStats& stats) {
    std::string line = fmt::format("calls={},usec={},usec_per_call={:.2f},rejected_calls={},failed_calls={}",
                                   stats.calls, stats.microseconds, ratio_of(stats.microseconds, stats.calls),
                                   stats.rejected, stats.failed);
    if (stats.slow_calls > 0 && engine.dialect().does(slow_calls_by_command)) {
      line += fmt::format(",slowlog_count={},slowlog_time_ms_sum={:.2f},slowlog_time_ms_max={:.2f}",
                          stats.slow_calls, ratio_of(stats.slow_us, 1000), ratio_of(stats.slowest_us, 1000));
    }
    info.set("commandstats", fmt::format("cmdstat_{}", name), line);
  });
}

void describe_errors(Engine& engine, Info& info) {
  for (const auto& [code, count] : engine.stats().errors_by_code()) {
    info.set("errorstats", "errorstat_" + code, fmt::format("count={}", count));
  }
}

void describe_latencies(Engine& engine, Info& info) {
  if (!engine.settings().latency_tracking) return;
  for_each_used_command(engine, [&](std::string_view name, const CommandStats& stats) {
    if (stats.percentile_us(100) == 0) return;
    std::string line;
    for (const double percentile : engine.settings().latency_tracking_info_percentiles) {
      line +=
          fmt::format("{}p{}={}.000", line.empty() ? "" : ",", percentile, stats.percentile_us(percentile));
    }
    info.set("latencystats", fmt::format("latency_percentiles_usec_{}", name), line);
  });
}

int64_t average_ttl(const Database& db) {
  long double sum = 0;
  const size_t samples = sample_times_to_live(db, [&](int64_t left) { sum += std::max<int64_t>(left, 0); });
  return samples > 0 ? static_cast<int64_t>(sum / samples) : 0;
}

void describe_keyspace(Engine& engine, Info& info) {
  const std::string_view expiring_elements =
      engine.dialect().does(valkey_names) ? "keys_with_volatile_items" : "subexpiry";
  if (engine.nodes != nullptr) return describe_node_keys(*engine.current_call(), info, expiring_elements);
  for (const auto& db : engine.store().databases()) {
    if (db->size() == 0) continue;
    info.set("keyspace", fmt::format("db{}", db->index()),
             fmt::format("keys={},expires={},avg_ttl={},{}={}", db->size(), db->expiring().size(),
                         average_ttl(*db), expiring_elements, db->keys_with_expiring_elements()));
  }
}

struct InfoSection {
  enum class Shown : uint8_t { by_default, in_all, by_name };

  std::string_view title;

  /// The fields that are no feature's.
  void (*describe)(Engine&, Info&) = nullptr;
  Shown shown = Shown::by_default;

  /// Without a pin, a later section is shown by name only.
  Difference since{};
  bool walks_keys = false;
};

constexpr std::array<InfoSection, 17> info_sections{{
    {"Server", describe_server},
    {"Clients", describe_clients},
    {"Memory", describe_memory},
    {"Persistence"},
    {"Threads", describe_threads, InfoSection::Shown::by_default, {"8.0.0"}},
    {"Stats", describe_stats},
    {"Replication"},
    {"CPU", describe_cpu},
    {"Hotkeys", nullptr, InfoSection::Shown::by_default, {"8.6.0"}},
    {"Modules"},
    {"Commandstats", describe_commands, InfoSection::Shown::in_all},
    {"Errorstats", describe_errors},
    {"Latencystats", describe_latencies, InfoSection::Shown::in_all},
    {"Cluster",
     [](Engine& engine, Info& info) {
       info.set("cluster", "cluster_enabled", engine.settings().cluster_enabled);
     }},
    {"Keyspace", describe_keyspace},
    {"Keysizes", describe_key_sizes, InfoSection::Shown::by_default, {"8.0.0"}, true},
    {"Debug", describe_debug, InfoSection::Shown::by_name},
}};

/// Whether a walk through the keys is too short for other clients to notice.
bool has_few_keys(Engine& engine) {
  constexpr size_t few = 10'000;
  size_t count = 0;
  for (const auto& db : engine.store().databases()) count += db->size();
  return count <= few;
}

/// The sections with these titles, even if they are empty, and then those that only a feature knows of.
std::string info_text(Info& info, std::span<const std::string_view> titles) {
  std::string text;
  const auto show = [&](std::string_view title) {
    text.append(text.empty() ? "# " : "\r\n# ").append(title).append("\r\n").append(info.lines(title));
  };
  std::ranges::for_each(titles, show);
  for (const std::string_view name : info.sections()) {
    const auto is_its_title = [&](std::string_view title) { return equals_ignoring_case(name, title); };
    if (std::ranges::none_of(titles, is_its_title)) {
      show(upper_case(name.substr(0, 1)).append(name.substr(1)));
    }
  }
  return text;
}

void server_info(Call& call) {
  const Arguments names = call.args.rest();
  if (names.size() > 1 && !call.has(several_sections)) fail(errors::syntax);
  const auto is_named = [&](std::string_view title) {
    return std::any_of(names.begin(), names.end(),
                       [&](std::string_view name) { return equals_ignoring_case(name, title); });
  };
  const bool wants_all = is_named("all") || is_named("everything");
  const bool wants_default = names.empty() || is_named("default");
  const auto is_wanted = [&](const InfoSection& section) {
    if (is_named(section.title)) return call.has(section.since);
    if (section.shown == InfoSection::Shown::by_name || !call.does(section.since)) return false;
    return wants_all || (section.shown == InfoSection::Shown::by_default && wants_default);
  };
  // A section that only a feature knows of is shown by default.
  const auto is_wanted_by_name = [&](std::string_view name) {
    for (const InfoSection& section : info_sections) {
      if (equals_ignoring_case(name, section.title)) return is_wanted(section);
    }
    return is_wanted({name});
  };
  Info info(is_wanted_by_name);
  if (!wants_all && !wants_default) info.narrow_to(names);
  std::vector<std::string_view> titles;
  titles.reserve(info_sections.size());
  for (const InfoSection& section : info_sections) {
    if (!is_wanted(section)) continue;
    titles.push_back(section.title);
    const bool takes_long = section.walks_keys && !is_named(section.title) && !has_few_keys(call.engine);
    if (section.describe != nullptr && !takes_long) section.describe(call.engine, info);
  }
  // Replication keeps the id that it shows.
  call.engine.feature<Replication>();
  call.engine.describe_features(info);
  describe_additions(call.engine, info);
  if (call.engine.nodes != nullptr) describe_node(call, info);
  call.reply.verbatim(info_text(info, titles));
}

}  // namespace

void add_info_commands(CommandTable& table) {
  // clang-format off
  table.add(server_group, {
    {.name = "info", .run = server_info, .arity = -1, .flags = flag::anytime,
     .syntax = "[section [section ...]]", .summary = "Report the server's state and counters.", .since = "1.0.0",
     .categories = category::dangerous},
  });
  // clang-format on
}

}  // namespace trawl
