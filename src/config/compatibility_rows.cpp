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
      {"bind-source-addr", Unsupported{""}, 0, "The system chooses the address of outgoing connections."},
      {"socket-mark-id", Unsupported{"0"}, immutable, "Sockets carry no firewall mark."},
      {"locale-collate", Unsupported{"", "c,posix,c.utf-8"}, 0, "Strings are compared byte by byte."},
      {"cluster-databases", Unsupported{"1"}, immutable | restatable, "Cluster mode has one database."},
      {"import-mode", Unsupported{"no"}, 0, "A primary always removes the keys that expire."},
      {"rdma-bind", Unsupported{""}, several_words, "There is no RDMA."},
      {"rdma-port", Unsupported{"0"}, 0, "There is no RDMA."},
      {"unixsocketgroup", Unsupported{""}, immutable | restatable,
       "The Unix socket has the process's group."},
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

std::vector<Setting> redis_8_internals_rows() {
  using enum Setting::Trait;
  return {
      {"key-memory-histograms", Inert{"no", as_yes_no}, per_engine},
      {"lookahead", Inert{"16", as_integer<1>}},
      {"prefetch-batch-max-size", Inert{"16", as_integer<0, 128>}},
      {"lazyexpire-nested-arbitrary-keys", Inert{"yes", as_yes_no}, per_engine | hidden},
      {"lua-enable-deprecated-api", Inert{"no", as_yes_no}, immutable | hidden},
  };
}

std::vector<Setting> valkey_internals_rows() {
  using enum Setting::Trait;
  constexpr unsigned fixed = immutable | restatable;
  return {
      {"active-defrag-cycle-us", Inert{"500", as_integer<0, 100000>}, per_engine},
      {"availability-zone", Inert{""}},
      {"extended-redis-compatibility", Inert{"no", as_yes_no}},
      {"hash-seed", Inert{""}, fixed, "`seed` makes SCAN's order repeat."},
      {"log-format",
       Inert{"legacy", [](std::string_view text) { return as_choice(text, "legacy logfmt json"); }}},
      {"log-timestamp-format",
       Inert{"legacy", [](std::string_view text) { return as_choice(text, "legacy iso8601 milliseconds"); }}},
      {"mptcp", Inert{"no", as_yes_no}, fixed},
      {"rdb-version-check",
       Inert{"strict", [](std::string_view text) { return as_choice(text, "strict relaxed"); }}, 0,
       "A file of an unknown version is always refused."},
      {"rdma-completion-vector", Inert{"-1", as_integer<-1, 1024>}, fixed},
      {"rdma-rx-size", Inert{"1048576", as_size<0>}, fixed},
      {"tls-auto-reload-interval", Inert{"0", as_integer<>}, 0,
       "CONFIG SET of `tls-cert-file` loads a renewed certificate."},
      {"debug-context", Inert{""}, hidden},
      {"enable-debug-assert", Inert{"no", as_yes_no}, immutable | hidden},
      {"io-threads-always-active", Inert{"no", as_yes_no}, hidden},
      {"lua-enable-insecure-api", Inert{"no", as_yes_no}, guarded | hidden},
      {"min-io-threads-avoid-copy-reply", Inert{"7", as_integer<>}, hidden},
      {"min-string-size-avoid-copy-reply", Inert{"16384", as_integer<>}, hidden},
      {"min-string-size-avoid-copy-reply-threaded", Inert{"65536", as_integer<>}, hidden},
  };
}

std::vector<Setting> unused_replication_rows() {
  using enum Setting::Trait;
  return {
      {"dual-channel-replication-enabled", Inert{"no", as_yes_no}, 0,
       "A snapshot and the stream share a connection."},
      {"repl-disable-tcp-nodelay", Inert{"no", as_yes_no}},
      {"repl-diskless-load", Inert{"disabled",
                                   [](std::string_view text) {
                                     return as_choice(
                                         text, "disabled on-empty-db swapdb flushdb flush-before-load");
                                   }}},
      {"repl-diskless-sync", Inert{"yes", as_yes_no}, 0, "A snapshot goes through a file that has no name."},
      {"repl-diskless-sync-delay", Inert{"5", as_integer<>}, 0, "A snapshot starts at once."},
      {"repl-diskless-sync-max-replicas", Inert{"0", as_integer<>}},
      {"repl-mptcp", Inert{"no", as_yes_no}, immutable | restatable},
      {"repl-rdb-channel", Inert{"yes", as_yes_no}, hidden},
      {"replica-full-sync-buffer-limit", Inert{"0", as_size<0>}},
      {"replica-ignore-disk-write-errors", Inert{"no", as_yes_no}},
      {"replica-ignore-maxmemory", Inert{"yes", as_yes_no}, 0, "A replica never evicts.",
       "slave-ignore-maxmemory"},
      {"replica-lazy-flush", Inert{"no", as_yes_no}, 0, "", "slave-lazy-flush"},
  };
}

std::vector<Setting> unused_cluster_rows() {
  using enum Setting::Trait;
  return {
      {"cluster-allow-replica-migration", Inert{"yes", as_yes_no}},
      {"cluster-announce-bus-port", Inert{"0", as_integer<0, 65535>}},
      {"cluster-announce-human-nodename", Inert{""}},
      {"cluster-blacklist-ttl", Inert{"60", as_integer<0, int64_limit>}},
      {"cluster-compatibility-sample-ratio", Inert{"0", as_integer<0, 100>}},
      {"cluster-config-save-behavior",
       Inert{"sync", [](std::string_view text) { return as_choice(text, "sync best-effort"); }}},
      {"cluster-link-sendbuf-limit", Inert{"0", as_size<0>}},
      {"cluster-manual-failover-timeout", Inert{"5000", as_integer<1>}},
      {"cluster-migration-barrier", Inert{"1", as_integer<>}},
      {"cluster-node-timeout", Inert{"15000", as_integer<0, int64_limit>}},
      {"cluster-ping-interval", Inert{"0", as_integer<0, int64_limit>}, hidden},
      {"cluster-port", Inert{"0", as_integer<0, 65535>}, immutable},
      {"cluster-replica-no-failover", Inert{"no", as_yes_no}, 0, "", "cluster-slave-no-failover"},
      {"cluster-replica-validity-factor", Inert{"10", as_integer<>}, 0, "", "cluster-slave-validity-factor"},
      {"cluster-slot-migration-handoff-max-lag-bytes", Inert{"1048576", as_size<0>}},
      {"cluster-slot-migration-log-max-len", Inert{"1000", as_integer<0, int64_limit>}},
      {"cluster-slot-migration-sync-buffer-drain-timeout", Inert{"60000", as_integer<0, int64_limit>},
       hidden},
      {"cluster-slot-migration-write-pause-timeout", Inert{"10000", as_integer<0, int64_limit>}},
      {"slot-migration-max-failover-repl-bytes",
       Inert{"0", [](std::string_view text) { return text == "-1" ? std::string(text) : as_size<0>(text); }}},
  };
}

}  // namespace
}  // namespace form

std::vector<SettingGroup> compatibility_rows() {
  return {
      {"Not supported", form::unsupported_rows()},
      {"No effect: Redis's internals", form::redis_internals_rows()},
      {"No effect: Redis 8's internals", form::redis_8_internals_rows()},
      {"No effect: Valkey's internals", form::valkey_internals_rows()},
      {"No effect: replication", form::unused_replication_rows()},
      {"No effect: cluster", form::unused_cluster_rows()},
  };
}

}  // namespace trawl
