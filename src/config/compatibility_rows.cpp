#include "base/text.h"
#include "config/error.h"
#include "config/rows.h"

namespace trawl {
namespace form {
namespace {

std::string as_yes_no(std::string_view text) { return std::string(format_yes_no(parse_yes_no(text))); }

template <int64_t min = 0, int64_t max = int32_limit>
std::string as_integer(std::string_view text) {
  return std::to_string(parse_bounded(text, min, max));
}

template <int64_t min>
std::string as_size(std::string_view text) {
  return std::to_string(parse_byte_size(text, min));
}

std::string as_choice(std::string_view text, std::string_view names) {
  parse_choice(text, names);
  return lower_case(text);
}

std::string as_oom_scores(std::string_view text) {
  const auto scores = split_at_spaces(text);
  if (scores.size() != 3) throw ConfigError("wrong number of arguments");
  for (const std::string_view score : scores) parse_bounded(score, -2000, 2000);
  return std::string(text);
}

std::vector<Setting> unsupported_rows() {
  using enum Setting::Trait;
  return {
      {"replicaof", Unsupported{"", "no one"}, immutable | several_words, "Trawl can't be a replica.",
       "slaveof"},
      {"min-replicas-to-write", Unsupported{"0"}, 0, "Trawl has no replicas.", "min-slaves-to-write"},
      {"cluster-enabled", Unsupported{"no"}, immutable, "Trawl has no cluster mode."},
      {"bind-source-addr", Unsupported{""}, 0, "The system chooses the address of outgoing connections."},
      {"socket-mark-id", Unsupported{"0"}, immutable, "Sockets carry no firewall mark."},
      {"locale-collate", Unsupported{"", "c,posix,c.utf-8"}, 0, "Strings are compared byte by byte."},
  };
}

std::vector<Setting> redis_internals_rows() {
  using enum Setting::Trait;
  return {
      {"active-defrag-cycle-max", Inert{"25", as_integer<1, 99>}, per_engine},
      {"active-defrag-cycle-min", Inert{"1", as_integer<1, 99>}, per_engine},
      {"active-defrag-ignore-bytes", Inert{"104857600", as_size<1>}, per_engine},
      {"active-defrag-max-scan-fields", Inert{"1000", as_integer<1, int64_limit>}, per_engine},
      {"active-defrag-threshold-lower", Inert{"10", as_integer<0, 1000>}, per_engine},
      {"active-defrag-threshold-upper", Inert{"100", as_integer<0, 1000>}, per_engine},
      {"activedefrag", Inert{"no", as_yes_no}, per_engine},
      {"always-show-logo", Inert{"no", as_yes_no}, immutable},
      {"aof-rewrite-cpulist", Inert{""}, immutable, "", "aof_rewrite_cpulist"},
      {"aof-rewrite-incremental-fsync", Inert{"yes", as_yes_no}},
      {"bgsave-cpulist", Inert{""}, immutable, "", "bgsave_cpulist"},
      {"bio-cpulist", Inert{""}, immutable, "", "bio_cpulist"},
      {"crash-log-enabled", Inert{"yes", as_yes_no}},
      {"crash-memcheck-enabled", Inert{"yes", as_yes_no}},
      {"disable-thp", Inert{"yes", as_yes_no}, immutable},
      {"dynamic-hz", Inert{"yes", as_yes_no}},
      {"enable-module-command",
       Inert{"no", [](std::string_view text) { return as_choice(text, "no yes local"); }}, immutable,
       "No module can be loaded."},
      {"hide-user-data-from-log", Inert{"no", as_yes_no}, 0, "Keys and values are never logged."},
      {"ignore-warnings", Inert{""}},
      {"io-threads", Inert{"1", as_integer<1, 128>}, immutable, "One thread serves all clients."},
      {"io-threads-do-reads", Inert{"no", as_yes_no}, immutable},
      {"jemalloc-bg-thread", Inert{"yes", as_yes_no}},
      {"lazyfree-lazy-eviction", Inert{"no", as_yes_no}, per_engine},
      {"lazyfree-lazy-expire", Inert{"no", as_yes_no}, per_engine},
      {"lazyfree-lazy-server-del", Inert{"no", as_yes_no}, per_engine},
      {"lazyfree-lazy-user-del", Inert{"no", as_yes_no}, per_engine},
      {"lazyfree-lazy-user-flush", Inert{"no", as_yes_no}, per_engine},
      {"list-compress-depth", Inert{"0", as_integer<>}, per_engine, "Lists are never compressed."},
      {"max-new-connections-per-cycle", Inert{"10", as_integer<1, 1000>}},
      {"max-new-tls-connections-per-cycle", Inert{"1", as_integer<1, 1000>}},
      {"oom-score-adj",
       Inert{"no", [](std::string_view text) { return as_choice(text, "no yes relative absolute"); }}},
      {"oom-score-adj-values", Inert{"0 200 800", as_oom_scores}, several_words},
      {"proc-title-template", Inert{"{title} {listen-addr} {server-mode}"}},
      {"propagation-error-behavior",
       Inert{"ignore",
             [](std::string_view text) { return as_choice(text, "ignore panic panic-on-replicas"); }}},
      {"rdb-save-incremental-fsync", Inert{"yes", as_yes_no}},
      {"sanitize-dump-payload",
       Inert{"no", [](std::string_view text) { return as_choice(text, "no yes clients"); }}, per_engine,
       "Every payload is checked in full."},
      {"server-cpulist", Inert{""}, immutable, "", "server_cpulist"},
      {"set-proc-title", Inert{"yes", as_yes_no}, immutable},
      {"aof-disable-auto-gc", Inert{"no", as_yes_no}, hidden},
      {"key-load-delay", Inert{"0", as_integer<-int32_limit>}, hidden},
      {"loading-process-events-interval-bytes", Inert{"2097152", as_size<1024>}, hidden},
      {"rdb-key-save-delay", Inert{"0", as_integer<-int32_limit>}, hidden},
      {"use-exit-on-panic", Inert{"no", as_yes_no}, hidden},
      {"watchdog-period", Inert{"0", as_integer<>}, hidden},
  };
}

std::vector<Setting> replication_rows() {
  using enum Setting::Trait;
  return {
      {"masterauth", Inert{""}, sensitive},
      {"masteruser", Inert{""}, sensitive},
      {"min-replicas-max-lag", Inert{"10", as_integer<>}, 0, "", "min-slaves-max-lag"},
      {"rdb-del-sync-files", Inert{"no", as_yes_no}},
      {"repl-backlog-size", Inert{"1048576", as_size<1>}},
      {"repl-backlog-ttl", Inert{"3600", as_integer<0, int64_limit>}},
      {"repl-disable-tcp-nodelay", Inert{"no", as_yes_no}},
      {"repl-diskless-load",
       Inert{"disabled",
             [](std::string_view text) { return as_choice(text, "disabled on-empty-db swapdb"); }}},
      {"repl-diskless-sync", Inert{"yes", as_yes_no}},
      {"repl-diskless-sync-delay", Inert{"5", as_integer<>}},
      {"repl-diskless-sync-max-replicas", Inert{"0", as_integer<>}},
      {"repl-ping-replica-period", Inert{"10", as_integer<1>}, 0, "", "repl-ping-slave-period"},
      {"repl-timeout", Inert{"60", as_integer<1>}},
      {"replica-announce-ip", Inert{""}, 0, "", "slave-announce-ip"},
      {"replica-announce-port", Inert{"0", as_integer<0, 65535>}, 0, "", "slave-announce-port"},
      {"replica-announced", Inert{"yes", as_yes_no}},
      {"replica-ignore-disk-write-errors", Inert{"no", as_yes_no}},
      {"replica-ignore-maxmemory", Inert{"yes", as_yes_no}, 0, "", "slave-ignore-maxmemory"},
      {"replica-lazy-flush", Inert{"no", as_yes_no}, 0, "", "slave-lazy-flush"},
      {"replica-priority", Inert{"100", as_integer<>}, 0, "", "slave-priority"},
      {"replica-read-only", Inert{"yes", as_yes_no}, 0, "", "slave-read-only"},
      {"replica-serve-stale-data", Inert{"yes", as_yes_no}, 0, "", "slave-serve-stale-data"},
      {"shutdown-timeout", Inert{"10", as_integer<>}},
      {"tls-client-cert-file", Inert{""}},
      {"tls-client-key-file", Inert{""}},
      {"tls-client-key-file-pass", Inert{""}, sensitive},
      {"tls-replication", Inert{"no", as_yes_no}},
  };
}

std::vector<Setting> cluster_rows() {
  using enum Setting::Trait;
  return {
      {"cluster-allow-pubsubshard-when-down", Inert{"yes", as_yes_no}},
      {"cluster-allow-reads-when-down", Inert{"no", as_yes_no}},
      {"cluster-allow-replica-migration", Inert{"yes", as_yes_no}},
      {"cluster-announce-bus-port", Inert{"0", as_integer<0, 65535>}},
      {"cluster-announce-hostname", Inert{""}},
      {"cluster-announce-human-nodename", Inert{""}},
      {"cluster-announce-ip", Inert{""}},
      {"cluster-announce-port", Inert{"0", as_integer<0, 65535>}},
      {"cluster-announce-tls-port", Inert{"0", as_integer<0, 65535>}},
      {"cluster-config-file", Inert{"nodes.conf"}, immutable},
      {"cluster-link-sendbuf-limit", Inert{"0", as_size<0>}},
      {"cluster-migration-barrier", Inert{"1", as_integer<>}},
      {"cluster-node-timeout", Inert{"15000", as_integer<0, int64_limit>}},
      {"cluster-port", Inert{"0", as_integer<0, 65535>}, immutable},
      {"cluster-preferred-endpoint-type",
       Inert{"ip", [](std::string_view text) { return as_choice(text, "ip hostname unknown-endpoint"); }}},
      {"cluster-replica-no-failover", Inert{"no", as_yes_no}, 0, "", "cluster-slave-no-failover"},
      {"cluster-replica-validity-factor", Inert{"10", as_integer<>}, 0, "", "cluster-slave-validity-factor"},
      {"cluster-require-full-coverage", Inert{"yes", as_yes_no}},
      {"tls-cluster", Inert{"no", as_yes_no}},
  };
}

}  // namespace
}  // namespace form

std::vector<SettingGroup> compatibility_rows() {
  return {
      {"Not supported", form::unsupported_rows()},
      {"No effect: Redis's internals", form::redis_internals_rows()},
      {"No effect: replication", form::replication_rows()},
      {"No effect: cluster", form::cluster_rows()},
  };
}

}  // namespace trawl
