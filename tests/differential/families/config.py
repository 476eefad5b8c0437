"""CONFIG, over one setting of each form. None of them changes how another command answers."""

from differential import Command, Family, unordered_pairs

FAMILY = Family(
    Command("CONFIG GET <setting>...", compare=unordered_pairs),
    Command("CONFIG GET <setting_pattern>...", compare=unordered_pairs),
    Command("CONFIG SET <setting> <setting_value> ; CONFIG GET $2", weight=4),
    "CONFIG SET <setting> <setting_value> <setting> <setting_value>",
    "CONFIG SET notify-keyspace-events <events> ; CONFIG GET notify-keyspace-events",
    "CONFIG SET client-output-buffer-limit <limits> ; CONFIG GET client-output-buffer-limit",
    "CONFIG SET latency-tracking-info-percentiles <percentiles> ; CONFIG GET latency-tracking-info-percentiles",
    Command("CONFIG SET (stream-idmp-duration | stream-idmp-maxsize) (0 | 1 | 10000 | 10001 | 86400 | 86401)"
            " ; CONFIG GET $2", since="8.6", mutate=False),
    Command("CONFIG SET (array-slice-size | array-sparse-kmax | array-sparse-kmin) (0 | 3 | 8 | 20 | 256 | 1000)"
            " ; CONFIG GET $2", since="8.8", mutate=False),
    "CONFIG SET (databases | daemonize | dir | dbfilename | nosuch) <setting_value>",
    Command("CONFIG SET <redis_8_setting> <newer_value> ; CONFIG GET $2", since="8.8", mutate=False, weight=2),
    Command("CONFIG SET <valkey_setting> <newer_value> ; CONFIG GET $2", since="9.1", valkey="only", mutate=False,
            weight=3),
    Command("CONFIG (RESETSTAT | REWRITE)", weight=0.3),
    pools={
        "setting": ["lfu-decay-time", "maxmemory-policy", "slowlog-max-len", "rdbcompression", "appendfsync", "hz",
                    "active-expire-effort", "auto-aof-rewrite-min-size", "shutdown-on-sigint", "lua-time-limit",
                    "repl-timeout", "slave-priority", "masteruser", "lazyfree-lazy-expire"],
        "setting_pattern": ["lfu-*", "*-ziplist-entries", "maxmemory-?olicy", "[a-b]ppendf*", "nosuch*", "*of"],
        "setting_value": ["1", "7", "50", "0", "-1", "1.5", "yes", "NO", "2kb", "3M", "allkeys-lru", "everysec",
                          "nosave", "now force", "save nosave", "default", "x"],
        "redis_8_setting": ["aof-load-corrupt-tail-max-size", "cluster-compatibility-sample-ratio", "lookahead",
                            "cluster-slot-migration-handoff-max-lag-bytes", "replica-full-sync-buffer-limit",
                            "repl-diskless-load", "tls-auth-clients-user", "maxmemory-policy", "primaryauth",
                            "io-threads-do-reads"],
        "valkey_setting": ["primaryuser", "active-defrag-cycle-us", "cluster-announce-client-ipv4", "availability-zone",
                           "cluster-announce-client-port", "cluster-slot-stats-enabled", "rdb-version-check",
                           "slot-migration-max-failover-repl-bytes", "repl-diskless-load", "tls-auth-clients-user",
                           "shutdown-on-sigint", "maxmemory-policy", "lookahead", "dynamic-hz", "mptcp"],
        "newer_value": ["1", "50", "-1", "2kb", "yes", "x", "cn", "URI", "flushdb", "flush-before-load", "relaxed",
                        "volatile-lrm", "safe now", "192.0.2.1"],
        "events": ["", "KEA", "Kg$", "Elshzxe", "AKmn", "td", "Q"],
        "limits": ["pubsub 1gb 10mb 5", "replica 3gb 2gb 1 pubsub 0 0 0", "pubsub 1", "master 0 0 0", "slave x 0 0"],
        "percentiles": ["", "50", "0 99.99 100", "101", "x"],
    },
)
