#include "config/custom_forms.h"

#include <arpa/inet.h>
#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <filesystem>

#include "base/numbers.h"
#include "base/text.h"
#include "config/error.h"

namespace trawl::form {
namespace {

constexpr size_t max_addresses = 16;

/// In the order of EventClass's bits.
constexpr std::string_view event_letters = "KEg$lshzxetdmnaocSTIV";

constexpr EventMask events_of(std::string_view letters) {
  EventMask mask = 0;
  for (const char letter : letters) mask |= 1U << event_letters.find(letter);
  return mask;
}

/// What 'A' stands for.
constexpr EventMask all_data_events = events_of("g$lshzxetda");

constexpr Difference array_events{"8.8.0"};
constexpr Difference new_key_events{"7.0.0"};
constexpr Difference overwrite_events{"8.2.0"};
constexpr Difference subkey_events{"8.8.0"};

bool has_event_letter(Dialect dialect, char letter) {
  if (event_letters.find(letter) == std::string_view::npos) return false;
  const EventMask mask = events_of({&letter, 1});
  if ((mask & subkey_channels) != 0) return dialect.has(subkey_events);
  if ((mask & events_of("oc")) != 0) return dialect.has(overwrite_events);
  if (letter == 'a') return dialect.has(array_events);
  return letter != 'n' || dialect.has(new_key_events);
}

/// Where Redis is less strict than usual: spaces and a plus may lead, zeros too, and empty text is 0.
std::optional<int64_t> parse_loose_count(std::string_view text, int base = 10) {
  if (text.empty()) return 0;
  text.remove_prefix(std::min(text.find_first_not_of(" \t"), text.size()));
  if (text.starts_with('+')) text.remove_prefix(1);
  int64_t count = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), count, base);
  if (error != std::errc() || end != text.data() + text.size() || count < 0) return std::nullopt;
  return count;
}

OutputLimit& limit_of_class(OutputLimits& limits, std::string_view name) {
  if (equals_ignoring_case(name, "normal")) return limits.normal;
  if (equals_ignoring_case(name, "pubsub")) return limits.pubsub;
  if (equals_ignoring_case(name, "replica") || equals_ignoring_case(name, "slave")) return limits.replica;
  throw ConfigError("Invalid client class specified in buffer limit configuration.");
}

OutputLimit parse_output_limit(std::string_view hard, std::string_view soft, std::string_view seconds) {
  constexpr const char* cause = "Error in hard, soft or soft_seconds setting in buffer limit configuration.";
  const auto soft_seconds = parse_loose_count(seconds);
  if (!soft_seconds || *soft_seconds > int32_limit) throw ConfigError(cause);
  try {
    return {parse_byte_size(hard), parse_byte_size(soft), *soft_seconds};
  } catch (const ConfigError&) {
    throw ConfigError(cause);
  }
}

bool is_empty_or_address(int family, std::string_view text) {
  in6_addr address{};
  return text.empty() || (is_host_name(text) && inet_pton(family, std::string(text).c_str(), &address) == 1);
}

ShutdownOptions parse_shutdown_options(std::string_view text) {
  constexpr std::string_view names = "default save nosave now force safe failover";
  unsigned chosen = 0;
  for (const std::string_view word : text.empty() ? std::vector{text} : split_at_spaces(text)) {
    chosen |= 1U << parse_choice(word, names);
  }
  const auto has = [&](std::string_view name) { return (chosen >> parse_choice(name, names) & 1U) != 0; };
  if (has("save") && has("nosave")) {
    throw ConfigError("shutdown options SAVE and NOSAVE can't be used simultaneously");
  }
  return {.save = has("save"),
          .nosave = has("nosave"),
          .now = has("now"),
          .force = has("force"),
          .safe = has("safe"),
          .failover = has("failover")};
}

std::string format_shutdown_options(const ShutdownOptions& options) {
  std::string text;
  if (options.save) append_word(text, "save");
  if (options.nosave) append_word(text, "nosave");
  if (options.now) append_word(text, "now");
  if (options.force) append_word(text, "force");
  if (options.safe) append_word(text, "safe");
  if (options.failover) append_word(text, "failover");
  return text.empty() ? "default" : text;
}

template <ShutdownOptions Settings::*member>
Custom shutdown_options() {
  return {"default, or any of save, nosave, now, force",
          [](Settings& settings, std::string_view text) { settings.*member = parse_shutdown_options(text); },
          [](const Settings& settings) { return format_shutdown_options(settings.*member); }};
}

template <int64_t Settings::*member>
Custom port_or_auto() {
  const auto assign = [](Settings& settings, std::string_view text) {
    settings.*member = equals_ignoring_case(text, "auto") ? auto_port : parse_bounded(text, 0, 65535);
  };
  const auto print = [](const Settings& settings) {
    return settings.*member == auto_port ? "auto" : std::to_string(settings.*member);
  };
  return {"0 to 65535, auto", assign, print};
}

}  // namespace

Custom addresses() {
  const auto assign = [](Settings& settings, std::string_view text) {
    auto words = split_at_spaces(text);
    std::erase(words, "");
    if (words.size() > max_addresses) throw ConfigError("Too many bind addresses specified.");
    settings.bind.assign(words.begin(), words.end());
  };
  const auto print = [](const Settings& settings) {
    std::string text;
    for (const std::string& address : settings.bind) append_word(text, address);
    return text;
  };
  return {"address ...", assign, print};
}

Custom port() { return port_or_auto<&Settings::port>(); }
Custom tls_port() { return port_or_auto<&Settings::tls_port>(); }

Custom socket_mode() {
  const auto assign = [](Settings& settings, std::string_view text) {
    const auto mode = parse_loose_count(text, 8);
    if (!mode || *mode > 0777) {
      throw ConfigError("argument must be an octal number between 0 and 777 inclusive");
    }
    settings.unixsocketperm = *mode;
  };
  return {"octal mode", assign,
          [](const Settings& settings) { return fmt::format("{:o}", settings.unixsocketperm); }};
}

Custom output_limits() {
  const auto assign = [](Settings& settings, std::string_view text) {
    const auto words = split_at_spaces(text);
    if (words.size() % 4 != 0) throw ConfigError("Wrong number of arguments in buffer limit configuration.");
    OutputLimits limits = settings.client_output_buffer_limit;
    for (size_t i = 0; i < words.size(); i += 4) {
      OutputLimit& limit = limit_of_class(limits, words[i]);
      limit = parse_output_limit(words[i + 1], words[i + 2], words[i + 3]);
    }
    settings.client_output_buffer_limit = limits;
  };
  const auto print = [](const Settings& settings) {
    const auto text = [](const OutputLimit& limit) {
      return fmt::format("{} {} {}", limit.hard_bytes, limit.soft_bytes, limit.soft_seconds);
    };
    const OutputLimits& limits = settings.client_output_buffer_limit;
    return fmt::format("normal {} slave {} pubsub {}", text(limits.normal), text(limits.replica),
                       text(limits.pubsub));
  };
  return {"class hard soft seconds ...", assign, print};
}

Custom client_memory() {
  const auto assign = [](Settings& settings, std::string_view text) {
    const auto percent = text.ends_with('%') ? parse_unsigned(text.substr(0, text.size() - 1)) : std::nullopt;
    if (percent > 100U) throw ConfigError("percentage argument must be less or equal to 100");
    try {
      settings.maxmemory_clients = {percent ? static_cast<int64_t>(*percent) : parse_byte_size(text),
                                    percent > 0U};
    } catch (const ConfigError&) {
      throw ConfigError("argument must be a memory or percent value");
    }
  };
  const auto print = [](const Settings& settings) {
    return fmt::format("{}{}", settings.maxmemory_clients.amount,
                       settings.maxmemory_clients.is_percent ? "%" : "");
  };
  return {"size, or a percentage", assign, print};
}

Custom timer_rate() {
  const auto assign = [](Settings& settings, std::string_view text) {
    settings.hz = std::clamp<int64_t>(parse_bounded(text, 0, int32_limit), 1, 500);
  };
  return {"1 to 500", assign, [](const Settings& settings) { return std::to_string(settings.hz); }};
}

Custom event_classes() {
  const auto assign = [](Settings& settings, std::string_view text) {
    EventMask mask = 0;
    const Dialect dialect(settings.emulate);
    for (const char letter : text) {
      if (letter != 'A' && !has_event_letter(dialect, letter)) {
        throw ConfigError(fmt::format("Invalid event class character. Use 'Ag$lshzxeKEtmdn{}'.",
                                      dialect.does(subkey_events) ? "ocaSTIV" : ""));
      }
      mask |= letter == 'A' ? all_data_events : events_of({&letter, 1});
    }
    settings.notify_keyspace_events = mask;
  };
  const auto print = [](const Settings& settings) {
    EventMask mask = settings.notify_keyspace_events;
    std::string text;
    const EventMask assumed = Dialect(settings.emulate).does(array_events) ? 0 : events_of("a");
    if (((mask | assumed) & all_data_events) == all_data_events) {
      text = "A";
      mask &= ~all_data_events;
    }
    for (const char letter : std::string_view("g$lshzxetdanocKEmSTIV")) {
      if ((mask & events_of({&letter, 1})) != 0) text += letter;
    }
    return text;
  };
  return {"letters of KEA g$lshzxetda mnoc STIV", assign, print};
}

Custom folder() {
  const auto assign = [](Settings& settings, std::string_view text) {
    check_path(text);
    std::error_code error;
    // Redis changes into each folder that it is given, so a relative one starts from the last.
    const auto path =
        std::filesystem::canonical(text.empty() ? "" : std::filesystem::path(settings.dir) / text, error);
    if (!error && !std::filesystem::is_directory(path, error)) {
      error = std::make_error_code(std::errc::not_a_directory);
    }
    if (error) throw ConfigError(error.message());
    settings.dir = path.string();
  };
  return {"folder", assign, [](const Settings& settings) { return settings.dir; }};
}

Custom save_rules() {
  const auto assign = [](Settings& settings, std::string_view text) {
    const auto words = split_at_spaces(text);
    std::vector<SaveRule> rules;
    for (size_t i = 0; i < words.size(); i += 2) {
      const int64_t seconds = parse_loose_count(words[i]).value_or(0);
      const int64_t changes = i + 1 < words.size() ? parse_loose_count(words[i + 1]).value_or(-1) : -1;
      if (seconds < 1 || changes < 0) throw ConfigError("Invalid save parameters");
      rules.push_back({seconds, changes});
    }
    settings.save = std::move(rules);
  };
  const auto print = [](const Settings& settings) {
    std::string text;
    for (const SaveRule& rule : settings.save) {
      append_word(text, fmt::format("{} {}", rule.seconds, rule.changes));
    }
    return text;
  };
  return {"seconds changes ...", assign, print};
}

Custom sigint_options() { return shutdown_options<&Settings::shutdown_on_sigint>(); }
Custom sigterm_options() { return shutdown_options<&Settings::shutdown_on_sigterm>(); }

Custom percentiles() {
  const auto assign = [](Settings& settings, std::string_view text) {
    std::vector<double> values;
    for (const std::string_view word : split_at_spaces(text)) {
      const auto value = parse_double(word);
      if (!value) throw ConfigError("Invalid latency-tracking-info-percentiles parameters");
      if (*value < 0 || *value > 100) {
        throw ConfigError("latency-tracking-info-percentiles parameters should sit between [0.0,100.0]");
      }
      values.push_back(*value);
    }
    settings.latency_tracking_info_percentiles = std::move(values);
  };
  const auto print = [](const Settings& settings) {
    std::string text;
    for (const double value : settings.latency_tracking_info_percentiles) {
      std::string digits = fmt::format("{:f}", value);
      digits.erase(digits.find_last_not_of('0') + 1);
      if (digits.ends_with('.')) digits.pop_back();
      append_word(text, digits);
    }
    return text;
  };
  return {"percentile ...", assign, print};
}

Custom seed() {
  const auto assign = [](Settings& settings, std::string_view text) {
    const auto value = parse_unsigned(text);
    if (!value && !text.empty()) throw ConfigError("argument must be an unsigned 64-bit integer, or empty");
    settings.seed = value;
  };
  return {"0 or more", assign,
          [](const Settings& settings) { return settings.seed ? std::to_string(*settings.seed) : ""; }};
}

Custom primary() {
  const auto assign = [](Settings& settings, std::string_view text) {
    if (text.empty() || equals_ignoring_case(text, "no one")) return settings.replicaof.reset();
    const auto words = split_at_spaces(text);
    if (words.size() != 2 || !is_host_name(words[0])) {
      throw ConfigError("it takes a host and a port, or 'no one'");
    }
    settings.replicaof = {std::string(words[0]), parse_bounded(words[1], 0, UINT16_MAX)};
  };
  const auto print = [](const Settings& settings) {
    return settings.replicaof ? fmt::format("{} {}", settings.replicaof->host, settings.replicaof->port) : "";
  };
  return {"host port, no one", assign, print};
}

Custom backlog_size() {
  const auto assign = [](Settings& settings, std::string_view text) {
    settings.repl_backlog_size = std::max<int64_t>(parse_byte_size(text, 1), 16 * 1024);
  };
  return {"size, raised to 16kb", assign,
          [](const Settings& settings) { return std::to_string(settings.repl_backlog_size); }};
}

Custom slice_size() {
  const auto assign = [](Settings& settings, std::string_view text) {
    const int64_t size = parse_bounded(text, 256, 65536);
    if ((size & (size - 1)) != 0) throw ConfigError("array-slice-size must be a power of two");
    settings.array_slice_size = size;
  };
  return {"a power of two, 256 to 65536", assign,
          [](const Settings& settings) { return std::to_string(settings.array_slice_size); }};
}

void check_sparse_kmax(const Settings& settings) {
  if (settings.array_sparse_kmax != 0 && settings.array_sparse_kmax <= settings.array_sparse_kmin) {
    throw ConfigError("array-sparse-kmax must be greater than array-sparse-kmin when non-zero");
  }
}

void check_sparse_kmin(const Settings& settings) {
  if (settings.array_sparse_kmax != 0 && settings.array_sparse_kmax <= settings.array_sparse_kmin) {
    throw ConfigError("array-sparse-kmin must be less than array-sparse-kmax");
  }
}

Custom slot_metrics() {
  const auto assign = [](Settings& settings, std::string_view text) {
    SlotMetrics metrics;
    for (const std::string_view word : text.empty() ? std::vector{text} : split_at_spaces(text)) {
      parse_choice(word, "no yes cpu net mem");
      const bool is_all = equals_ignoring_case(word, "yes");
      metrics.cpu |= is_all || equals_ignoring_case(word, "cpu");
      metrics.network |= is_all || equals_ignoring_case(word, "net");
      metrics.memory |= is_all || equals_ignoring_case(word, "mem");
    }
    settings.cluster_slot_stats_enabled = metrics;
  };
  const auto print = [](const Settings& settings) -> std::string {
    const SlotMetrics metrics = settings.cluster_slot_stats_enabled;
    if (metrics.cpu && metrics.network && metrics.memory) return "yes";
    std::string text;
    if (metrics.cpu) append_word(text, "cpu");
    if (metrics.network) append_word(text, "net");
    if (metrics.memory) append_word(text, "mem");
    return text.empty() ? "no" : text;
  };
  return {"yes, no, or any of cpu, net, mem", assign, print};
}

void check_ipv4(std::string_view text) {
  if (!is_empty_or_address(AF_INET, text)) throw ConfigError("Invalid IPv4 address");
}

void check_ipv6(std::string_view text) {
  if (!is_empty_or_address(AF_INET6, text)) throw ConfigError("Invalid IPv6 address");
}

void check_address(std::string_view text) {
  if (!text.empty() && !is_host_name(text)) throw ConfigError("argument must be an address or a host name");
}

void check_host_name(std::string_view text) {
  if (!text.empty() && (!is_host_name(text) || text.find_first_of(":_%") != std::string_view::npos)) {
    throw ConfigError("Hostnames may only contain alphanumeric characters, hyphens or dots");
  }
}

void check_ports(std::string_view text) {
  for (const std::string_view word : split_at_spaces(text)) parse_bounded(word, 1, UINT16_MAX);
}

void check_path(std::string_view text) {
  if (text.find('\0') != std::string_view::npos) throw ConfigError("a path can't hold a zero byte");
}

void check_file_name(std::string_view text) {
  check_path(text);
  if (text.empty() || text == "." || text == ".." || text.find_first_of("/\\") != std::string_view::npos) {
    throw ConfigError("argument can't be a path or empty, just a filename");
  }
}

void check_optional_file_name(std::string_view text) {
  if (!text.empty()) check_file_name(text);
}

void check_tls_protocols(std::string_view text) {
  for (const std::string_view word : split_at_spaces(text)) {
    if (!word.empty()) parse_choice(word, "tlsv1 tlsv1.1 tlsv1.2 tlsv1.3");
  }
}

}  // namespace trawl::form
