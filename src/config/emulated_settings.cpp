#include "config/emulated_settings.h"

#include <algorithm>
#include <array>
#include <optional>

#include "base/text.h"
#include "config/error.h"

namespace trawl {
namespace {

/// Names of settings, between spaces, that not every server has.
struct SettingNames {
  Difference difference;
  std::string_view names;
};

constexpr std::array added_settings{
    SettingNames{
        {"7.0.0"},
        "aof-disable-auto-gc aof-timestamp-enabled appenddirname bind-source-addr busy-reply-threshold "
        "cluster-allow-pubsubshard-when-down cluster-announce-hostname cluster-config-file "
        "cluster-link-sendbuf-limit cluster-ping-interval cluster-port cluster-preferred-endpoint-type "
        "enable-debug-command enable-module-command enable-protected-configs hash-max-listpack-entries "
        "hash-max-listpack-value latency-tracking latency-tracking-info-percentiles "
        "list-max-listpack-size maxmemory-clients propagation-error-behavior "
        "repl-diskless-sync-max-replicas replica-ignore-disk-write-errors shutdown-on-sigint "
        "shutdown-on-sigterm shutdown-timeout socket-mark-id zset-max-listpack-entries "
        "zset-max-listpack-value"},
    SettingNames{{"7.2.0"},
                 "cluster-announce-human-nodename locale-collate lua-enable-deprecated-api "
                 "set-max-listpack-entries set-max-listpack-value"},
    SettingNames{{"7.4.0", Valkey::too},
                 "aof-rewrite-cpulist bgsave-cpulist bio-cpulist hide-user-data-from-log "
                 "max-new-connections-per-cycle max-new-tls-connections-per-cycle server-cpulist"},
    SettingNames{{"8.0.0"},
                 "cluster-compatibility-sample-ratio repl-rdb-channel replica-full-sync-buffer-limit"},
    SettingNames{{"8.2.0"}, "lazyexpire-nested-arbitrary-keys vset-force-single-threaded-execution"},
    SettingNames{{"8.2.0", Valkey::too}, "cluster-slot-stats-enabled prefetch-batch-max-size"},
    SettingNames{
        {"8.4.0"},
        "aof-load-corrupt-tail-max-size cluster-slot-migration-handoff-max-lag-bytes "
        "cluster-slot-migration-sync-buffer-drain-timeout cluster-slot-migration-write-pause-timeout "
        "lookahead"},
    SettingNames{{"8.6.0"}, "key-memory-histograms stream-idmp-duration stream-idmp-maxsize"},
    SettingNames{{"8.6.0", Valkey::too}, "tls-auth-clients-user"},
    SettingNames{{"8.8.0"},
                 "array-slice-size array-sparse-kmax array-sparse-kmin slowlog-entry-max-argc "
                 "slowlog-entry-max-string-len"},
    SettingNames{
        {"9.1.0", Valkey::only},
        "active-defrag-cycle-us availability-zone cluster-announce-client-ipv4 "
        "cluster-announce-client-ipv6 cluster-announce-client-port cluster-announce-client-tls-port "
        "cluster-blacklist-ttl cluster-config-save-behavior cluster-databases "
        "cluster-manual-failover-timeout cluster-slot-migration-log-max-len "
        "commandlog-execution-slower-than commandlog-large-reply-max-len "
        "commandlog-large-request-max-len commandlog-reply-larger-than commandlog-request-larger-than "
        "commandlog-slow-execution-max-len debug-context dual-channel-replication-enabled "
        "enable-debug-assert extended-redis-compatibility hash-seed import-mode "
        "io-threads-always-active log-format log-timestamp-format lua-enable-insecure-api "
        "min-io-threads-avoid-copy-reply min-string-size-avoid-copy-reply "
        "min-string-size-avoid-copy-reply-threaded mptcp primaryauth primaryuser rdb-version-check "
        "rdma-bind rdma-completion-vector rdma-port rdma-rx-size repl-mptcp "
        "slot-migration-max-failover-repl-bytes tls-auto-reload-interval unixsocketgroup"},
};

constexpr std::array retired_settings{
    SettingNames{{"8.0.0", Valkey::too}, "io-threads-do-reads"},
    SettingNames{{"9.0.0", Valkey::only}, "dynamic-hz"},
};

constexpr std::string_view hidden_in_redis = "prefetch-batch-max-size";

constexpr std::string_view on_by_default_in_valkey =
    "hide-user-data-from-log lazyfree-lazy-eviction lazyfree-lazy-expire lazyfree-lazy-server-del "
    "lazyfree-lazy-user-del lazyfree-lazy-user-flush replica-lazy-flush";

/// The words that a setting takes, where servers differ in them. Of those that apply, the last holds.
struct SettingChoices {
  std::string_view name;
  Difference difference;
  std::string_view choices;
};

constexpr Difference in_valkey_alone{"9.0.0", Valkey::only};
constexpr std::string_view redis_shutdown_choices = "default save nosave now force";
constexpr std::string_view valkey_shutdown_choices = "default save nosave now force safe failover";

constexpr std::array setting_choices{
    SettingChoices{"maxmemory-policy",
                   {},
                   "volatile-lru volatile-lfu volatile-random volatile-ttl allkeys-lru allkeys-lfu "
                   "allkeys-random noeviction"},
    SettingChoices{"maxmemory-policy", {"8.6.0"}, eviction_policy_names},
    SettingChoices{"repl-diskless-load", {}, "disabled on-empty-db swapdb"},
    SettingChoices{"repl-diskless-load", {"8.6.0"}, "disabled on-empty-db swapdb flushdb"},
    SettingChoices{"repl-diskless-load", in_valkey_alone, "disabled on-empty-db swapdb flush-before-load"},
    SettingChoices{"shutdown-on-sigint", {}, redis_shutdown_choices},
    SettingChoices{"shutdown-on-sigint", in_valkey_alone, valkey_shutdown_choices},
    SettingChoices{"shutdown-on-sigterm", {}, redis_shutdown_choices},
    SettingChoices{"shutdown-on-sigterm", in_valkey_alone, valkey_shutdown_choices},
    SettingChoices{"cluster-slot-stats-enabled", in_valkey_alone, "yes no"},
    SettingChoices{"tls-auth-clients-user", {}, "CN off"},
    SettingChoices{"tls-auth-clients-user", in_valkey_alone, "CN URI off"},
};

bool is_among_words(std::string_view words, std::string_view word) {
  for (size_t at = words.find(word); at != std::string_view::npos; at = words.find(word, at + 1)) {
    const size_t end = at + word.size();
    if ((at == 0 || words[at - 1] == ' ') && (end == words.size() || words[end] == ' ')) return true;
  }
  return false;
}

void check_emulated_choices(Dialect dialect, const Setting& setting, std::string_view text) {
  std::optional<std::string_view> choices;
  for (const SettingChoices& row : setting_choices) {
    if (row.name == setting.name && dialect.does(row.difference)) choices = row.choices;
  }
  if (!choices) return;
  if (*choices == "yes no") parse_yes_no(text);
  const bool is_list = setting.is(Setting::several_words) && !text.empty();
  for (const std::string_view word : is_list ? split_at_spaces(text) : std::vector{text}) {
    parse_choice(word, *choices);
  }
}

}  // namespace

bool has_setting(Dialect dialect, std::string_view name) {
  if (!dialect.is_pinned()) return true;
  const std::string lowered = lower_case(name);
  const auto lists_it = [&](const SettingNames& row, bool is_had) {
    return dialect.has(row.difference) == is_had && is_among_words(row.names, lowered);
  };
  return std::ranges::none_of(added_settings,
                              [&](const SettingNames& row) { return lists_it(row, false); }) &&
         std::ranges::none_of(retired_settings, [&](const SettingNames& row) { return lists_it(row, true); });
}

bool is_hidden_in(Dialect dialect, const Setting& setting) {
  return setting.is(Setting::hidden) ||
         (dialect.is_pinned() && !dialect.is_valkey() && is_among_words(hidden_in_redis, setting.name));
}

std::string print_as(Dialect dialect, const Setting& setting, const Settings& settings) {
  const bool is_on = dialect.is_valkey() && is_among_words(on_by_default_in_valkey, setting.name) &&
                     !settings.inert.contains(std::string(setting.name));
  return is_on ? "yes" : setting.print(settings);
}

void assign_as(Dialect dialect, const Setting& setting, Settings& settings, std::string_view text) {
  if (dialect.is_pinned()) check_emulated_choices(dialect, setting, text);
  try {
    setting.assign(settings, text);
  } catch (const ConfigError&) {
    // Without a pin every server's choices are taken, and yet an error lists Redis 7.4's.
    check_emulated_choices(dialect, setting, text);
    throw;
  }
}

}  // namespace trawl
