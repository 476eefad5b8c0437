#include "config/custom_forms.h"
#include "config/rows.h"

namespace trawl {
namespace form {
namespace {

std::vector<Setting> listener_rows() {
  using enum Setting::Trait;
  return {
      {"bind", addresses(), several_words | may_be_bare,
       "Addresses to listen on. `*` and `::*` mean all, and a leading `-` marks one that may be missing. "
       "On a kernel without IPv6, its addresses are skipped."},
      {"port", port(), 0, "The TCP port. 0 means none, and `auto` picks a free one and logs it."},
      {"unixsocket", Text{&Settings::unixsocket, check_path}, immutable,
       "The path of a Unix socket to listen on."},
      {"unixsocketperm", socket_mode(), immutable,
       "The Unix socket's permissions. 0 leaves them to the umask."},
      {"tcp-backlog", Integer{&Settings::tcp_backlog, 0, int32_limit}, immutable,
       "Connections that may wait to be accepted."},
      {"tcp-keepalive", Integer{&Settings::tcp_keepalive, 0, int32_limit}, 0,
       "Seconds of silence before TCP probes a peer. 0 turns probes off."},
      {"timeout", Integer{&Settings::timeout, 0, int32_limit}, 0,
       "Seconds after which an idle client is closed. 0 means never."},
      {"maxclients", Integer{&Settings::maxclients, 1, UINT32_MAX}, 0,
       "Clients that may be connected at once."},
      {"proto-max-bulk-len", ByteSize{&Settings::proto_max_bulk_len, 1 << 20}, 0,
       "The longest argument, and the longest string value."},
      {"client-query-buffer-limit", ByteSize{&Settings::client_query_buffer_limit, 1 << 20}, 0,
       "Input that one client may have waiting before it is closed."},
      {"client-output-buffer-limit", output_limits(), several_words | may_be_bare,
       "Unsent replies at which a `normal`, `replica` or `pubsub` client is closed."},
  };
}

std::vector<Setting> tls_rows() {
  using enum Setting::Trait;
  return {
      {"tls-port", tls_port(), 0, "The port for TLS. 0 means none, and `auto` picks a free one."},
      {"tls-cert-file", Text{&Settings::tls_cert_file, check_path}, 0,
       "The server's certificate chain, in PEM."},
      {"tls-key-file", Text{&Settings::tls_key_file, check_path}, 0, "The server's private key, in PEM."},
      {"tls-key-file-pass", Text{&Settings::tls_key_file_pass}, sensitive,
       "The passphrase of the private key."},
      {"tls-dh-params-file", Text{&Settings::tls_dh_params_file, check_path}, 0,
       "Diffie-Hellman parameters, in PEM."},
      {"tls-ca-cert-file", Text{&Settings::tls_ca_cert_file, check_path}, 0,
       "The authorities that sign clients' certificates, and the primary's."},
      {"tls-ca-cert-dir", Text{&Settings::tls_ca_cert_dir, check_path}, 0, "A folder of such authorities."},
      {"tls-auth-clients", choice<&Settings::tls_auth_clients>("no yes optional"), 0,
       "Whether a client must show a certificate."},
      {"tls-auth-clients-user", choice<&Settings::tls_auth_clients_user>("CN URI off"), 0,
       "Log a client in as the user that its certificate names, by its common name or by a URI."},
      {"tls-protocols", Text{&Settings::tls_protocols, check_tls_protocols}, 0,
       "Any of `TLSv1 TLSv1.1 TLSv1.2 TLSv1.3`. Empty means the last two."},
      {"tls-ciphers", Text{&Settings::tls_ciphers}, 0, "OpenSSL's cipher list, up to TLS 1.2."},
      {"tls-ciphersuites", Text{&Settings::tls_ciphersuites}, 0, "OpenSSL's cipher suites for TLS 1.3."},
      {"tls-prefer-server-ciphers", YesNo{&Settings::tls_prefer_server_ciphers}, 0,
       "Choose a cipher in the server's order."},
      {"tls-session-caching", YesNo{&Settings::tls_session_caching}, 0, "Let clients resume TLS sessions."},
      {"tls-session-cache-size", Integer{&Settings::tls_session_cache_size, 0, int32_limit}, 0,
       "TLS sessions to keep. 0 means no limit."},
      {"tls-session-cache-timeout", Integer{&Settings::tls_session_cache_timeout, 0, int32_limit}, 0,
       "Seconds to keep a TLS session."},
      {"tls-replication", YesNo{&Settings::tls_replication}, 0, "Connect to the primary over TLS."},
      {"tls-cluster", YesNo{&Settings::tls_cluster}, 0, "Connect to MIGRATE's target over TLS."},
      {"tls-client-cert-file", Text{&Settings::tls_client_cert_file, check_path}, 0,
       "The certificate to show the primary. Empty means `tls-cert-file`."},
      {"tls-client-key-file", Text{&Settings::tls_client_key_file, check_path}, 0, "Its private key."},
      {"tls-client-key-file-pass", Text{&Settings::tls_client_key_file_pass}, sensitive,
       "That key's passphrase."},
  };
}

std::vector<Setting> security_rows() {
  using enum Setting::Trait;
  return {
      {"requirepass", Text{&Settings::requirepass}, sensitive, "The password of the default user."},
      {"protected-mode", YesNo{&Settings::protected_mode}, 0,
       "Serve only local clients while the default user has no password."},
      {"enable-debug-command", choice<&Settings::enable_debug_command>("no yes local"), immutable,
       "Who may run DEBUG."},
      {"enable-protected-configs", choice<&Settings::enable_protected_configs>("no yes local"), immutable,
       "Who may change protected settings."},
      {"aclfile", Text{&Settings::aclfile, check_path}, immutable,
       "A file of users, for ACL LOAD and ACL SAVE."},
      {"acllog-max-len", Integer{&Settings::acllog_max_len}, 0, "Entries that ACL LOG keeps."},
      {"acl-pubsub-default",
       choice_among<&Settings::acl_pubsub_default, PubsubDefault::allchannels, PubsubDefault::resetchannels>(
           "allchannels resetchannels"),
       0, "The channels that a new user may use."},
  };
}

std::vector<Setting> process_rows() {
  using enum Setting::Trait;
  return {
      {"daemonize", YesNo{&Settings::daemonize}, immutable,
       "Go into the background once the server is ready."},
      {"supervised", choice<&Settings::supervised>("no upstart systemd auto"), immutable,
       "Tell this service manager when the server is ready."},
      {"pidfile", Text{&Settings::pidfile, check_path}, immutable,
       "A file that holds the process id while the server runs."},
      {"logfile", Text{&Settings::logfile, check_path}, immutable,
       "The log's file. Empty means standard output."},
      {"loglevel", choice<&Settings::loglevel>("debug verbose notice warning nothing"), 0,
       "The least important messages to log."},
      {"syslog-enabled", YesNo{&Settings::syslog_enabled}, immutable, "Log to syslog as well."},
      {"syslog-ident", Text{&Settings::syslog_ident}, immutable, "The program's name in syslog."},
      {"syslog-facility",
       choice<&Settings::syslog_facility>("local0 local1 local2 local3 local4 local5 local6 local7 user"),
       immutable, "The syslog facility."},
      {"hz", timer_rate(), 0, "Rounds of background work a second."},
      {"shutdown-on-sigint", sigint_options(), several_words, "SHUTDOWN's options for SIGINT."},
      {"shutdown-on-sigterm", sigterm_options(), several_words, "SHUTDOWN's options for SIGTERM."},
  };
}

std::vector<Setting> keyspace_rows() {
  using enum Setting::Trait;
  return {
      {"databases", Integer{&Settings::databases, 1, int32_limit}, immutable, "The number of databases."},
      {"activerehashing", YesNo{&Settings::activerehashing}, per_engine,
       "Finish resizing tables in idle time."},
      {"prefix-index", YesNo{&Settings::prefix_index}, per_engine,
       "Keep keys in order too, so that a SCAN or KEYS for a prefix costs only what it finds."},
      {"active-expire-effort", Integer{&Settings::active_expire_effort, 1, 10}, per_engine,
       "How much time goes to deleting expired keys."},
      {"notify-keyspace-events", event_classes(), per_engine, "The classes of keyspace event to publish."},
      {"tracking-table-max-keys", Integer{&Settings::tracking_table_max_keys}, per_engine,
       "Keys remembered for client-side caching. 0 means no limit."},
      {"busy-reply-threshold", Integer{&Settings::busy_reply_threshold}, per_engine,
       "Milliseconds that a script runs before other clients get BUSY.", "lua-time-limit"},
  };
}

std::vector<Setting> encoding_rows() {
  using enum Setting::Trait;
  return {
      {"hash-max-listpack-entries", Integer{&Settings::hash_max_listpack_entries}, per_engine,
       "Fields in a compact hash.", "hash-max-ziplist-entries"},
      {"hash-max-listpack-value", ByteSize{&Settings::hash_max_listpack_value}, per_engine,
       "The longest field or value in a compact hash.", "hash-max-ziplist-value"},
      {"set-max-intset-entries", Integer{&Settings::set_max_intset_entries}, per_engine,
       "Members in a compact set of integers."},
      {"set-max-listpack-entries", Integer{&Settings::set_max_listpack_entries}, per_engine,
       "Members in any other compact set."},
      {"set-max-listpack-value", Integer{&Settings::set_max_listpack_value}, per_engine,
       "The longest member in a compact set."},
      {"zset-max-listpack-entries", Integer{&Settings::zset_max_listpack_entries}, per_engine,
       "Members in a compact sorted set.", "zset-max-ziplist-entries"},
      {"zset-max-listpack-value", ByteSize{&Settings::zset_max_listpack_value}, per_engine,
       "The longest member in a compact sorted set.", "zset-max-ziplist-value"},
      {"list-max-listpack-size", Integer{&Settings::list_max_listpack_size, INT32_MIN, int32_limit},
       per_engine, "Elements in one chunk of a list, or -1 to -5 for 4 KB to 64 KB.",
       "list-max-ziplist-size"},
      {"stream-node-max-entries", Integer{&Settings::stream_node_max_entries}, per_engine,
       "Entries in one chunk of a stream. 0 means no limit."},
      {"stream-node-max-bytes", ByteSize{&Settings::stream_node_max_bytes}, per_engine,
       "The size of one chunk of a stream. 0 means no limit."},
      {"stream-idmp-duration", Integer{&Settings::stream_idmp_duration, 1, 86'400}, per_engine,
       "Seconds for which a new stream remembers an idempotent XADD."},
      {"stream-idmp-maxsize", Integer{&Settings::stream_idmp_maxsize, 1, 10'000}, per_engine,
       "Idempotent XADDs that a new stream remembers for each producer."},
      {"array-slice-size", slice_size(), per_engine, "Indexes in one slice of a new array."},
      {"array-sparse-kmax", Integer{&Settings::array_sparse_kmax, 0, 256, check_sparse_kmax}, per_engine,
       "The most elements in a sparse slice of an array."},
      {"array-sparse-kmin", Integer{&Settings::array_sparse_kmin, 0, 256, check_sparse_kmin}, per_engine,
       "A dense slice of an array turns sparse again with this few elements."},
      {"hll-sparse-max-bytes", ByteSize{&Settings::hll_sparse_max_bytes}, per_engine,
       "The largest sparse HyperLogLog."},
  };
}

std::vector<Setting> memory_rows() {
  using enum Setting::Trait;
  return {
      {"disable-thp", YesNo{&Settings::disable_thp}, immutable,
       "Use no transparent huge pages. Look-ups in large data are slower, and saves copy less memory."},
      {"maxmemory", ByteSize{&Settings::maxmemory}, per_engine,
       "The memory that data may take. 0 means no limit."},
      {"maxmemory-policy", choice<&Settings::maxmemory_policy>(eviction_policy_names), per_engine,
       "Which keys to evict at the limit. `lrm` takes those that were modified longest ago."},
      {"maxmemory-samples", Integer{&Settings::maxmemory_samples, 1, 64}, per_engine,
       "Keys compared to choose one for eviction."},
      {"maxmemory-eviction-tenacity", Integer{&Settings::maxmemory_eviction_tenacity, 0, 100}, per_engine,
       "How long eviction may hold up a command. 100 means until it is done."},
      {"maxmemory-clients", client_memory(), 0,
       "The memory that all clients may hold, at least 128 KB. 0 means no limit."},
      {"lfu-log-factor", Integer{&Settings::lfu_log_factor, 0, int32_limit}, per_engine,
       "How slowly a key's frequency counter grows."},
      {"lfu-decay-time", Integer{&Settings::lfu_decay_time, 0, int32_limit}, per_engine,
       "Idle minutes that take one from that counter. 0 means never."},
  };
}

std::vector<Setting> snapshot_rows() {
  using enum Setting::Trait;
  return {
      {"dir", folder(), guarded, "The folder for data files, and for every other relative path."},
      {"save", save_rules(), several_words | may_be_bare,
       "Save after so many seconds, given so many changes. Empty means never."},
      {"dbfilename", Text{&Settings::dbfilename, check_optional_file_name}, guarded,
       "The snapshot's file name. Empty means that none is loaded or saved."},
      {"rdbcompression", YesNo{&Settings::rdbcompression}, 0, "Compress long strings in snapshots."},
      {"rdbchecksum", YesNo{&Settings::rdbchecksum}, immutable, "Write and verify a snapshot's checksum."},
      {"stop-writes-on-bgsave-error", YesNo{&Settings::stop_writes_on_bgsave_error}, 0,
       "Refuse writes while the last save has failed."},
  };
}

std::vector<Setting> append_only_rows() {
  using enum Setting::Trait;
  return {
      {"appendonly", YesNo{&Settings::appendonly}, 0, "Log every write, and replay the log at start."},
      {"appendfilename", Text{&Settings::appendfilename, check_file_name}, immutable,
       "The start of the names of the log's files."},
      {"appenddirname", Text{&Settings::appenddirname, check_file_name}, immutable,
       "The log's folder, inside `dir`."},
      {"appendfsync",
       choice_among<&Settings::appendfsync, FsyncPolicy::everysec, FsyncPolicy::always, FsyncPolicy::no>(
           "everysec always no"),
       0, "When the log is synced to disk."},
      {"no-appendfsync-on-rewrite", YesNo{&Settings::no_appendfsync_on_rewrite}, 0,
       "Skip syncs while a save or a rewrite runs."},
      {"auto-aof-rewrite-percentage", Integer{&Settings::auto_aof_rewrite_percentage, 0, int32_limit}, 0,
       "Growth that starts a rewrite. 0 means never."},
      {"auto-aof-rewrite-min-size", ByteSize{&Settings::auto_aof_rewrite_min_size}, 0,
       "The smallest log to rewrite unasked."},
      {"aof-load-truncated", YesNo{&Settings::aof_load_truncated}, 0,
       "Drop a cut-off tail at start, rather than stop."},
      {"aof-load-corrupt-tail-max-size", Integer{&Settings::aof_load_corrupt_tail_max_size}, 0,
       "Drop a damaged tail of up to this many bytes at start, rather than stop."},
      {"aof-use-rdb-preamble", YesNo{&Settings::aof_use_rdb_preamble}, 0,
       "Begin a rewritten log with a snapshot."},
      {"aof-timestamp-enabled", YesNo{&Settings::aof_timestamp_enabled}, 0, "Note the time in the log."},
  };
}

std::vector<Setting> replication_rows() {
  using enum Setting::Trait;
  return {
      {"replicaof", primary(), immutable | several_words, "The primary to follow. REPLICAOF changes it.",
       "slaveof"},
      {"masteruser", Text{&Settings::masteruser}, sensitive, "The user to log in to the primary as.",
       "primaryuser"},
      {"masterauth", Text{&Settings::masterauth}, sensitive, "The password for the primary.", "primaryauth"},
      {"replica-read-only", YesNo{&Settings::replica_read_only}, 0, "Refuse clients' writes on a replica.",
       "slave-read-only"},
      {"replica-serve-stale-data", YesNo{&Settings::replica_serve_stale_data}, 0,
       "Answer reads while the link to the primary is down.", "slave-serve-stale-data"},
      {"replica-priority", Integer{&Settings::replica_priority, 0, int32_limit}, 0,
       "Sentinel promotes the lowest first, and never 0.", "slave-priority"},
      {"replica-announced", YesNo{&Settings::replica_announced}, 0,
       "Let Sentinel name this replica to clients."},
      {"replica-announce-ip", Text{&Settings::replica_announce_ip, check_address}, 0,
       "The address that the primary lists for this replica.", "slave-announce-ip"},
      {"replica-announce-port", Integer{&Settings::replica_announce_port, 0, UINT16_MAX}, 0,
       "The port that it lists. 0 means the real one.", "slave-announce-port"},
      {"rdb-del-sync-files", YesNo{&Settings::rdb_del_sync_files}, 0,
       "Without save rules or a log, do not keep the primary's snapshot as dbfilename."},
      {"repl-backlog-size", backlog_size(), 0,
       "How much of the latest writes is kept for a replica that comes back."},
      {"repl-backlog-ttl", Integer{&Settings::repl_backlog_ttl}, 0,
       "Seconds without a replica after which a primary drops them. 0 means never."},
      {"repl-ping-replica-period", Integer{&Settings::repl_ping_replica_period, 1, int32_limit}, 0,
       "Seconds between a primary's pings.", "repl-ping-slave-period"},
      {"repl-timeout", Integer{&Settings::repl_timeout, 1, int32_limit}, 0,
       "Seconds of silence after which either side closes the link."},
      {"min-replicas-to-write", Integer{&Settings::min_replicas_to_write, 0, int32_limit}, 0,
       "Refuse writes while fewer replicas than this keep up.", "min-slaves-to-write"},
      {"min-replicas-max-lag", Integer{&Settings::min_replicas_max_lag, 0, int32_limit}, 0,
       "Seconds of silence after which a replica does not count for that.", "min-slaves-max-lag"},
      {"shutdown-timeout", Integer{&Settings::shutdown_timeout, 0, int32_limit}, 0,
       "Seconds that a primary waits for its replicas to catch up before it exits."},
  };
}

std::vector<Setting> cluster_rows() {
  using enum Setting::Trait;
  return {
      {"cluster-enabled", YesNo{&Settings::cluster_enabled}, immutable, "Be a cluster, with one database."},
      {"cluster-nodes", Integer{&Settings::cluster_nodes, 1, 32}, immutable | restatable,
       "The primaries of a cluster for tests. Each has a port, and all share one keyspace."},
      {"cluster-replicas", Integer{&Settings::cluster_replicas, 0, 3}, immutable | restatable,
       "The replicas of each of them."},
      {"cluster-config-file", Text{&Settings::cluster_config_file}, immutable,
       "Where CLUSTER SAVECONFIG keeps the node's id, epoch and slots."},
      {"cluster-require-full-coverage", YesNo{&Settings::cluster_require_full_coverage}, 0,
       "The cluster is down while any slot is not served."},
      {"cluster-allow-reads-when-down", YesNo{&Settings::cluster_allow_reads_when_down}, 0,
       "Answer reads while it is down."},
      {"cluster-allow-pubsubshard-when-down", YesNo{&Settings::cluster_allow_pubsubshard_when_down}, 0,
       "Serve shard channels while it is down."},
      {"cluster-announce-ip", Text{&Settings::cluster_announce_ip, check_address}, 0,
       "The address to give cluster clients. Empty means the one that the client reached."},
      {"cluster-announce-port", Integer{&Settings::cluster_announce_port, 0, UINT16_MAX}, 0,
       "The port to give them for the first node, which the others follow. 0 means the real ones."},
      {"cluster-announce-ports", Text{&Settings::cluster_announce_ports, check_ports},
       several_words | may_be_bare, "In place of that, a port for each node."},
      {"cluster-announce-tls-port", Integer{&Settings::cluster_announce_tls_port, 0, UINT16_MAX}, 0,
       "The same, for clients that use TLS."},
      {"cluster-announce-hostname", Text{&Settings::cluster_announce_hostname, check_host_name}, 0,
       "A name to give them as well."},
      {"cluster-preferred-endpoint-type",
       choice<&Settings::cluster_preferred_endpoint_type>("ip hostname unknown-endpoint"), 0,
       "Which of these they should connect to."},
      {"cluster-announce-client-ipv4", Text{&Settings::cluster_announce_client_ipv4, check_ipv4}, 0,
       "In place of `cluster-announce-ip`, for clients that use IPv4."},
      {"cluster-announce-client-ipv6", Text{&Settings::cluster_announce_client_ipv6, check_ipv6}, 0,
       "The same, for clients that use IPv6."},
      {"cluster-announce-client-port", Integer{&Settings::cluster_announce_client_port, 0, UINT16_MAX}, 0,
       "In place of `cluster-announce-port`, unless it is 0."},
      {"cluster-announce-client-tls-port",
       Integer{&Settings::cluster_announce_client_tls_port, 0, UINT16_MAX}, 0,
       "In place of `cluster-announce-tls-port`, unless it is 0."},
      {"cluster-slot-stats-enabled", slot_metrics(), per_engine | several_words,
       "What CLUSTER SLOT-STATS gives besides the number of keys."},
  };
}

std::vector<Setting> inspection_rows() {
  using enum Setting::Trait;
  return {
      {"slowlog-log-slower-than", Integer{&Settings::slowlog_log_slower_than, -1}, per_engine,
       "Microseconds from which SLOWLOG keeps a command. -1 means never.",
       "commandlog-execution-slower-than"},
      {"slowlog-max-len", Integer{&Settings::slowlog_max_len}, per_engine, "Entries that SLOWLOG keeps.",
       "commandlog-slow-execution-max-len"},
      {"slowlog-entry-max-argc", Integer{&Settings::slowlog_entry_max_argc, 2, INT32_MAX}, per_engine,
       "Arguments that an entry of SLOWLOG or COMMANDLOG keeps."},
      {"slowlog-entry-max-string-len", Integer{&Settings::slowlog_entry_max_string_len, 1}, per_engine,
       "Bytes of each argument that such an entry keeps."},
      {"commandlog-request-larger-than", Integer{&Settings::commandlog_request_larger_than, -1}, per_engine,
       "Bytes above which COMMANDLOG keeps a request. -1 means never."},
      {"commandlog-reply-larger-than", Integer{&Settings::commandlog_reply_larger_than, -1}, per_engine,
       "Bytes of reply above which COMMANDLOG keeps a command. -1 means never."},
      {"commandlog-large-request-max-len", Integer{&Settings::commandlog_large_request_max_len}, per_engine,
       "Entries that COMMANDLOG keeps of large requests."},
      {"commandlog-large-reply-max-len", Integer{&Settings::commandlog_large_reply_max_len}, per_engine,
       "Entries that COMMANDLOG keeps of large replies."},
      {"latency-monitor-threshold", Integer{&Settings::latency_monitor_threshold}, per_engine,
       "Milliseconds from which LATENCY keeps an event. 0 means never."},
      {"latency-tracking", YesNo{&Settings::latency_tracking}, per_engine,
       "Keep a latency histogram for each command."},
      {"latency-tracking-info-percentiles", percentiles(), per_engine | several_words | may_be_bare,
       "The percentiles in INFO latencystats."},
  };
}

std::vector<Setting> test_control_rows() {
  using enum Setting::Trait;
  return {
      {"test-controls", choice<&Settings::test_controls>("no yes local"), immutable | restatable,
       "Who may run TRAWL and enter sandboxes."},
      {"max-sandboxes", Integer{&Settings::max_sandboxes, 0, int32_limit}, 0,
       "Sandboxes that may exist at once."},
      {"sandbox-idle-timeout", Integer{&Settings::sandbox_idle_timeout, 0, int32_limit}, 0,
       "Seconds without a client after which a sandbox is dropped. 0 keeps it."},
      {"seed", seed(), immutable | restatable,
       "Makes SCAN's order and every random choice repeat from run to run."},
      {"scan-mode", choice<&Settings::scan_mode>("exact worst-case"), per_engine,
       "`worst-case` makes scans do all that Redis's contract allows."},
      {"emulate", choice<&Settings::emulate>(emulate_names), per_engine,
       "The server to answer as. `any` has every command that Trawl has, and gives Redis 7.4's replies."},
  };
}

}  // namespace
}  // namespace form

std::vector<SettingGroup> effective_rows() {
  return {
      {"Listeners and connections", form::listener_rows()},
      {"TLS", form::tls_rows()},
      {"Security", form::security_rows()},
      {"The process", form::process_rows()},
      {"The keyspace", form::keyspace_rows()},
      {"Compact encodings", form::encoding_rows()},
      {"Memory", form::memory_rows()},
      {"Snapshots", form::snapshot_rows()},
      {"The append-only file", form::append_only_rows()},
      {"Replication", form::replication_rows()},
      {"Cluster mode", form::cluster_rows()},
      {"Inspection", form::inspection_rows()},
      {"Test controls", form::test_control_rows()},
  };
}

}  // namespace trawl
