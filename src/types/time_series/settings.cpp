#include "types/time_series/settings.h"

#include <fmt/core.h>

#include "base/numbers.h"
#include "config/error.h"

namespace trawl {
namespace time_series {
namespace {

struct TimeUnit {
  char letter;
  int64_t milliseconds;
};

constexpr std::array<TimeUnit, 5> time_units{
    {{'d', 86'400'000}, {'h', 3'600'000}, {'M', 60'000}, {'s', 1000}, {'m', 1}}};

std::optional<int64_t> parse_span(std::string_view text) {
  if (text == "0") return 0;
  for (const TimeUnit& unit : time_units) {
    if (!text.ends_with(unit.letter)) continue;
    const auto number = parse_unsigned(text.substr(0, text.size() - 1));
    if (!number || *number > static_cast<uint64_t>(latest_time / unit.milliseconds)) break;
    return static_cast<int64_t>(*number) * unit.milliseconds;
  }
  return std::nullopt;
}

std::string format_span(int64_t span) {
  const TimeUnit& unit = *std::find_if(time_units.begin(), time_units.end(),
                                       [&](const TimeUnit& each) { return span % each.milliseconds == 0; });
  return fmt::format("{}{}", span / unit.milliseconds, unit.letter);
}

std::optional<DefaultRule> parse_default_rule(std::string_view text) {
  const std::vector<std::string_view> fields = split_at(text, ':');
  if (fields.size() != 3 && fields.size() != 4) return std::nullopt;
  const auto statistic = statistic_named(fields[0]);
  const auto duration = parse_span(fields[1]);
  const auto retention = parse_span(fields[2]);
  const auto alignment = fields.size() == 4 ? parse_span(fields[3]) : 0;
  if (!statistic || !duration || *duration == 0 || !retention || !alignment) return std::nullopt;
  return DefaultRule{*statistic, {*duration, *alignment}, *retention};
}

std::vector<DefaultRule> parse_default_rules(std::string_view text) {
  std::vector<DefaultRule> rules;
  for (std::string_view part : split_at(text, ';')) {
    // A semicolon often arrives escaped for a shell that never saw it.
    if (part.ends_with('\\')) part.remove_suffix(1);
    if (part.empty()) continue;
    const auto rule = parse_default_rule(part);
    if (!rule) throw ConfigError(fmt::format("Invalid compaction policy: {}", text));
    rules.push_back(*rule);
  }
  return rules;
}

std::string format_default_rules(const std::vector<DefaultRule>& rules) {
  std::string text;
  for (const DefaultRule& rule : rules) {
    text += fmt::format("{}{}:{}:{}", text.empty() ? "" : ";", name_of(rule.statistic),
                        format_span(rule.buckets.duration), format_span(rule.retention));
    if (rule.buckets.alignment != 0) text += ':' + format_span(rule.buckets.alignment);
  }
  return text;
}

int64_t parse_chunk_size(std::string_view text) {
  const int64_t size = parse_bounded(text, smallest_chunk, largest_chunk);
  if (!is_chunk_size(size)) throw ConfigError(std::string(bad_chunk_size));
  return size;
}

std::string format_chunk_size(int64_t size) { return std::to_string(size); }

double parse_ignored_value(std::string_view text) {
  return parse_real(text, 0, std::numeric_limits<double>::max());
}

/// With Redis's six decimals, unless those would lose some of it.
std::string format_ignored_value(double value) {
  const std::string text = fmt::format("{:f}", value);
  return parse_double(text) == value ? text : format_real(value);
}

std::string as_thread_count(std::string_view text) { return std::to_string(parse_bounded(text, 1, 16)); }

std::string as_shard_protocol(std::string_view text) {
  return parse_choice(text, "GEARS INTERNAL") == 0 ? "GEARS" : "INTERNAL";
}

constexpr std::array series_rows{
    Setting{"ts-retention-policy", form::own_integer<&SeriesSettings::retention, 0>("milliseconds"),
            Setting::per_engine, "The RETENTION of a new series. 0 keeps every sample."},
    Setting{"ts-duplicate-policy", form::own_choice<&SeriesSettings::policy, policy_names>(),
            Setting::per_engine, "The DUPLICATE_POLICY of a new series."},
    Setting{"ts-chunk-size-bytes",
            form::own<&SeriesSettings::chunk_size, parse_chunk_size, format_chunk_size>("48 to 1048576"),
            Setting::per_engine, "The CHUNK_SIZE of a new series, which is a multiple of 8."},
    Setting{"ts-ignore-max-time-diff", form::own_integer<&SeriesSettings::ignored_time, 0>("milliseconds"),
            Setting::per_engine, "The first number of IGNORE, for a new series."},
    Setting{"ts-ignore-max-val-diff",
            form::own<&SeriesSettings::ignored_value, parse_ignored_value, format_ignored_value>("0 or more"),
            Setting::per_engine, "The second number of IGNORE, for a new series."},
    Setting{"ts-compaction-policy",
            form::own<&SeriesSettings::rules, parse_default_rules, format_default_rules>(
                "aggregator:bucket:retention[:alignment];..."),
            Setting::per_engine,
            "Rules, such as `avg:1M:7d`, for each series that TS.ADD, TS.INCRBY or TS.DECRBY makes. "
            "The units are m (milliseconds), s, M (minutes), h and d."},
    Setting{"ts-encoding", form::own_choice<&SeriesSettings::encoding, encoding_names>(), Setting::per_engine,
            "The ENCODING of the series that those rules write to."},
    Setting{"ts-num-threads", form::Inert{"3", as_thread_count}, 0, ""},
    Setting{"ts-libmr-protocol", form::Inert{"INTERNAL", as_shard_protocol},
            Setting::immutable | Setting::restatable, ""},
};

constexpr std::array series_arguments{
    ModuleArgument{"RETENTION_POLICY", "ts-retention-policy"},
    ModuleArgument{"DUPLICATE_POLICY", "ts-duplicate-policy"},
    ModuleArgument{"CHUNK_SIZE_BYTES", "ts-chunk-size-bytes"},
    ModuleArgument{"IGNORE_MAX_TIME_DIFF", "ts-ignore-max-time-diff"},
    ModuleArgument{"IGNORE_MAX_VAL_DIFF", "ts-ignore-max-val-diff"},
    ModuleArgument{"COMPACTION_POLICY", "ts-compaction-policy"},
    ModuleArgument{"ENCODING", "ts-encoding"},
    ModuleArgument{"CHUNK_TYPE", "ts-encoding"},
    ModuleArgument{"NUM_THREADS", "ts-num-threads"},
};

}  // namespace

}  // namespace time_series

const Module time_series_module{.name = "timeseries",
                                .version = 80800,
                                .options = "handle-io-errors",
                                .files = "redistimeseries",
                                .title = "Time series",
                                .settings = time_series::series_rows,
                                .arguments = time_series::series_arguments};

}  // namespace trawl
