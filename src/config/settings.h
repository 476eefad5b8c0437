#pragma once

#include <any>
#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "config/dialect.h"
#include "config/event_classes.h"

namespace trawl {

/// `--port auto`: listen on any free port. Port 0 means no listener, as in Redis.
constexpr int64_t auto_port = -1;

/// Who may use a guarded feature. `local` means loopback and Unix sockets.
enum class Permission : uint8_t { no, yes, local };

enum class LogLevel : uint8_t { debug, verbose, notice, warning, nothing };
enum class Supervision : uint8_t { no, upstart, systemd, automatic };
enum class ClientCertificates : uint8_t { no, yes, optional };
enum class CertificateUser : uint8_t { common_name, uri, off };
enum class PubsubDefault : uint8_t { resetchannels, allchannels };
enum class FsyncPolicy : uint8_t { always, everysec, no };
enum class EndpointType : uint8_t { ip, hostname, unknown };
enum class ScanMode : uint8_t { exact, worst_case };

enum class EvictionPolicy : uint8_t {
  volatile_lru,
  volatile_lfu,
  volatile_random,
  volatile_ttl,
  volatile_lrm,
  allkeys_lru,
  allkeys_lfu,
  allkeys_random,
  allkeys_lrm,
  noeviction,
};

constexpr std::string_view eviction_policy_names =
    "volatile-lru volatile-lfu volatile-random volatile-ttl volatile-lrm allkeys-lru allkeys-lfu "
    "allkeys-random allkeys-lrm noeviction";

/// What CLUSTER SLOT-STATS gives besides the number of keys.
struct SlotMetrics {
  bool cpu = false;
  bool network = false;
  bool memory = false;
};

/// A client is closed at `hard_bytes`, or after `soft_seconds` above `soft_bytes`. Zero bytes means no limit.
struct OutputLimit {
  int64_t hard_bytes = 0;
  int64_t soft_bytes = 0;
  int64_t soft_seconds = 0;
};

struct OutputLimits {
  OutputLimit normal;
  OutputLimit replica{256 << 20, 64 << 20, 60};
  OutputLimit pubsub{32 << 20, 8 << 20, 60};
};

/// A limit in bytes, or in hundredths of maxmemory. Zero means none.
struct MemoryShare {
  int64_t amount = 0;
  bool is_percent = false;
};

/// Save when `seconds` have passed and at least `changes` were made.
struct SaveRule {
  int64_t seconds = 0;
  int64_t changes = 0;
};

/// SHUTDOWN's options, for a signal. With none set, the save rules decide.
struct ShutdownOptions {
  bool save = false;
  bool nosave = false;
  bool now = false;
  bool force = false;

  // Valkey's. They concern other nodes of a cluster, and there are none.
  bool safe = false;
  bool failover = false;
};

struct HostAndPort {
  std::string host;
  int64_t port = 0;

  bool operator==(const HostAndPort&) const = default;
};

/// A `rename-command` line. An empty new name disables the command.
struct CommandRename {
  /// Where the line stands, for messages.
  std::string origin;
  std::string name;
  std::string new_name;
};

struct Module;

/// Those that a server has. Each brings settings of its own. See config/module.h.
using Modules = std::span<const Module* const>;

/// A `loadmodule` line for a module that is built in.
struct ModuleLine {
  std::string_view name;
  std::string path;
  std::vector<std::string> arguments;
};

/// Every setting, under Redis's name and with its default. docs/settings.md says what each means.
struct Settings {
  // Listeners and connections

  /// A leading '-' marks an address that may be missing. "*" and "::*" mean every IPv4 and IPv6 address.
  std::vector<std::string> bind{"127.0.0.1", "-::1"};
  int64_t port = 6379;
  std::string unixsocket;
  /// Zero leaves the mode to the umask.
  int64_t unixsocketperm = 0;
  int64_t tcp_backlog = 511;
  int64_t tcp_keepalive = 300;
  int64_t timeout = 0;
  int64_t maxclients = 10000;
  int64_t proto_max_bulk_len = 512 << 20;
  int64_t client_query_buffer_limit = 1 << 30;
  OutputLimits client_output_buffer_limit;

  // TLS

  int64_t tls_port = 0;
  std::string tls_cert_file;
  std::string tls_key_file;
  std::string tls_key_file_pass;
  std::string tls_dh_params_file;
  std::string tls_ca_cert_file;
  std::string tls_ca_cert_dir;
  ClientCertificates tls_auth_clients = ClientCertificates::yes;
  CertificateUser tls_auth_clients_user = CertificateUser::off;
  /// Any of "TLSv1 TLSv1.1 TLSv1.2 TLSv1.3", in any letter case. Empty means the last two.
  std::string tls_protocols;
  std::string tls_ciphers;
  std::string tls_ciphersuites;
  bool tls_prefer_server_ciphers = false;
  bool tls_session_caching = true;
  int64_t tls_session_cache_size = 20480;
  int64_t tls_session_cache_timeout = 300;
  bool tls_replication = false;
  bool tls_cluster = false;
  std::string tls_client_cert_file;
  std::string tls_client_key_file;
  std::string tls_client_key_file_pass;
  /// Counts CONFIG SETs of the above. Naming the same file again is how a renewed certificate is loaded.
  uint64_t tls_revision = 0;

  // Security

  std::string requirepass;
  bool protected_mode = true;
  Permission enable_debug_command = Permission::no;
  Permission enable_protected_configs = Permission::no;
  std::string aclfile;
  int64_t acllog_max_len = 128;
  PubsubDefault acl_pubsub_default = PubsubDefault::resetchannels;
  /// The file's `user` lines, each as a name followed by its rules.
  std::vector<std::vector<std::string>> users;
  std::vector<CommandRename> renames;

  // The process

  /// The absolute path of the file that these settings came from, if any.
  std::string config_file;
  /// The settings whose built-in defaults were replaced before that file was read, as an image replaces them.
  std::vector<std::string> preset_names;
  bool daemonize = false;
  Supervision supervised = Supervision::no;
  std::string pidfile;
  /// Empty means standard output.
  std::string logfile;
  LogLevel loglevel = LogLevel::notice;
  bool syslog_enabled = false;
  std::string syslog_ident = "redis";
  /// 0 to 7 for local0 to local7, and 8 for user.
  int64_t syslog_facility = 0;
  int64_t hz = 10;
  ShutdownOptions shutdown_on_sigint;
  ShutdownOptions shutdown_on_sigterm;

  // The keyspace

  int64_t databases = 16;
  bool activerehashing = true;
  bool prefix_index = false;
  int64_t active_expire_effort = 1;
  EventMask notify_keyspace_events = 0;
  int64_t tracking_table_max_keys = 1000000;
  int64_t busy_reply_threshold = 5000;

  // Compact encodings

  int64_t hash_max_listpack_entries = 512;
  int64_t hash_max_listpack_value = 64;
  int64_t set_max_intset_entries = 512;
  int64_t set_max_listpack_entries = 128;
  int64_t set_max_listpack_value = 64;
  int64_t zset_max_listpack_entries = 128;
  int64_t zset_max_listpack_value = 64;
  /// Elements a chunk if positive. -1 to -5 mean 4 KB to 64 KB.
  int64_t list_max_listpack_size = -2;
  int64_t stream_node_max_entries = 100;
  int64_t stream_node_max_bytes = 4096;
  int64_t stream_idmp_duration = 100;
  int64_t stream_idmp_maxsize = 100;
  int64_t array_slice_size = 4096;
  int64_t array_sparse_kmax = 10;
  int64_t array_sparse_kmin = 5;
  int64_t hll_sparse_max_bytes = 3000;

  // Memory

  bool disable_thp = false;
  int64_t maxmemory = 0;
  EvictionPolicy maxmemory_policy = EvictionPolicy::noeviction;
  int64_t maxmemory_samples = 5;
  int64_t maxmemory_eviction_tenacity = 10;
  MemoryShare maxmemory_clients;
  int64_t lfu_log_factor = 10;
  int64_t lfu_decay_time = 1;

  // Snapshots

  /// Files with relative names are in this folder. load_settings() makes it absolute.
  std::string dir = ".";
  std::vector<SaveRule> save{{3600, 1}, {300, 100}, {60, 10000}};
  std::string dbfilename = "dump.rdb";
  bool rdbcompression = true;
  bool rdbchecksum = true;
  bool stop_writes_on_bgsave_error = true;

  // The append-only file

  bool appendonly = false;
  std::string appendfilename = "appendonly.aof";
  std::string appenddirname = "appendonlydir";
  FsyncPolicy appendfsync = FsyncPolicy::everysec;
  bool no_appendfsync_on_rewrite = false;
  int64_t auto_aof_rewrite_percentage = 100;
  int64_t auto_aof_rewrite_min_size = 64 << 20;
  bool aof_load_truncated = true;
  int64_t aof_load_corrupt_tail_max_size = 0;
  bool aof_use_rdb_preamble = true;
  bool aof_timestamp_enabled = false;

  // Replication

  std::optional<HostAndPort> replicaof;
  std::string masteruser;
  std::string masterauth;
  bool replica_read_only = true;
  bool replica_serve_stale_data = true;
  int64_t replica_priority = 100;
  bool replica_announced = true;
  bool rdb_del_sync_files = false;
  std::string replica_announce_ip;
  int64_t replica_announce_port = 0;
  int64_t repl_backlog_size = 1 << 20;
  int64_t repl_backlog_ttl = 3600;
  int64_t repl_ping_replica_period = 10;
  int64_t repl_timeout = 60;
  int64_t min_replicas_to_write = 0;
  int64_t min_replicas_max_lag = 10;
  int64_t shutdown_timeout = 10;

  // Cluster mode

  bool cluster_enabled = false;
  int64_t cluster_nodes = 1;
  int64_t cluster_replicas = 0;
  std::string cluster_announce_ports;
  std::string cluster_config_file = "nodes.conf";
  bool cluster_require_full_coverage = true;
  bool cluster_allow_reads_when_down = false;
  bool cluster_allow_pubsubshard_when_down = true;
  std::string cluster_announce_ip;
  std::string cluster_announce_hostname;
  int64_t cluster_announce_port = 0;
  int64_t cluster_announce_tls_port = 0;
  EndpointType cluster_preferred_endpoint_type = EndpointType::ip;
  std::string cluster_announce_client_ipv4;
  std::string cluster_announce_client_ipv6;
  int64_t cluster_announce_client_port = 0;
  int64_t cluster_announce_client_tls_port = 0;
  SlotMetrics cluster_slot_stats_enabled;

  // Inspection

  int64_t slowlog_log_slower_than = 10000;
  int64_t slowlog_max_len = 128;
  int64_t slowlog_entry_max_argc = 32;
  int64_t slowlog_entry_max_string_len = 128;
  int64_t commandlog_request_larger_than = 1 << 20;
  int64_t commandlog_reply_larger_than = 1 << 20;
  int64_t commandlog_large_request_max_len = 128;
  int64_t commandlog_large_reply_max_len = 128;
  int64_t latency_monitor_threshold = 0;
  bool latency_tracking = true;
  std::vector<double> latency_tracking_info_percentiles{50, 99, 99.9};

  // Test controls

  Permission test_controls = Permission::local;
  int64_t max_sandboxes = 1024;
  int64_t sandbox_idle_timeout = 0;
  /// Without one, each engine draws its own.
  std::optional<uint64_t> seed;
  ScanMode scan_mode = ScanMode::exact;
  Emulate emulate = Emulate::any;

  /// The values given to settings that have no effect, by name, so that they read back.
  std::map<std::string, std::string> inert;

  // Modules

  std::vector<ModuleLine> module_lines;
  /// About lines that were passed over, for the log.
  std::vector<std::string> warnings;
  /// The modules' own structs, each from the first time that one of its settings is given.
  std::vector<std::any> parts;

  /// A module's settings, which are a struct of its own folder's.
  template <class Part>
  const Part& of() const {
    for (const std::any& part : parts) {
      if (const auto* found = std::any_cast<Part>(&part)) return *found;
    }
    static const Part defaults{};
    return defaults;
  }

  template <class Part>
  Part& change() {
    for (std::any& part : parts) {
      if (auto* found = std::any_cast<Part>(&part)) return *found;
    }
    return parts.emplace_back().emplace<Part>();
  }
};

/// As INFO, HELLO and the log give it.
inline const char* server_mode(const Settings& settings) {
  return settings.cluster_enabled ? "cluster" : "standalone";
}

}  // namespace trawl
