#include "types/time_series/syntax.h"

#include <charconv>

#include "base/numbers.h"
#include "types/time_series/settings.h"

namespace trawl::time_series {
namespace {

constexpr Difference nan_samples{"8.6.0"};
constexpr Difference several_aggregators{"8.8.0"};

bool is_any_of(std::string_view word, std::initializer_list<std::string_view> keywords) {
  return std::any_of(keywords.begin(), keywords.end(),
                     [&](std::string_view keyword) { return equals_ignoring_case(word, keyword); });
}

std::optional<int64_t> parse_time(std::string_view text) {
  const auto time = parse_integer(text);
  return time && *time >= 0 ? time : std::nullopt;
}

bool is_json_number(std::string_view text) {
  const auto take = [&](std::string_view any_of) {
    const bool is_there = !text.empty() && any_of.find(text.front()) != std::string_view::npos;
    if (is_there) text.remove_prefix(1);
    return is_there;
  };
  const auto take_digits = [&] {
    const size_t size = text.size();
    while (!text.empty() && text.front() >= '0' && text.front() <= '9') text.remove_prefix(1);
    return text.size() < size;
  };
  take("-");
  if (!take("0") && !take_digits()) return false;
  if (take(".") && !take_digits()) return false;
  if (take("eE")) {
    take("+-");
    if (!take_digits()) return false;
  }
  return text.empty();
}

/// The place of a word among `names`, which have spaces between them.
std::optional<size_t> place_among(std::string_view word, std::string_view names) {
  for (size_t place = 0; !names.empty(); ++place) {
    const std::string_view name = names.substr(0, names.find(' '));
    if (equals_ignoring_case(word, name)) return place;
    names.remove_prefix(std::min(name.size() + 1, names.size()));
  }
  return std::nullopt;
}

void parse_ignore(Arguments words, Options& options) {
  constexpr std::string_view error = "ERR TSDB: Couldn't parse IGNORE";
  if (words.size() < 2) fail(error);
  ArgumentReader reader(words, 0);
  options.ignored_time = reader.integer(error);
  options.ignored_value = reader.real(error);
  if (options.ignored_time < 0 || options.ignored_value < 0) {
    fail("ERR TSDB: IGNORE arguments cannot be negative");
  }
}

int64_t first_integer(Arguments words, std::string_view error) {
  if (words.empty()) fail(error);
  return ArgumentReader(words, 0).integer(error);
}

int64_t parse_end(std::string_view text, std::string_view open_end, int64_t time, std::string_view error) {
  const auto given = text == open_end ? time : parse_time(text);
  if (!given) fail(error);
  return *given;
}

std::optional<uint64_t> parse_count(Arguments words) {
  for (size_t index = 0; index < words.size(); ++index) {
    if (!equals_ignoring_case(words[index], "count")) continue;
    if (index > 0 && is_any_of(words[index - 1], {"aggregation", "reduce"})) continue;
    if (index + 1 == words.size()) fail("ERR TSDB: COUNT argument is missing");
    const int64_t count = first_integer(words.subspan(index + 1), "ERR TSDB: Couldn't parse COUNT");
    if (count < 1) fail("ERR TSDB: Invalid COUNT value");
    return count;
  }
  return std::nullopt;
}

/// `own` are the words after AGGREGATION.
void parse_bucket_options(const Call& call, Arguments words, Arguments own, Aggregation& aggregation) {
  const auto distance = [&](Arguments later) { return later.data() - own.data(); };
  if (const auto rest = find_option(words, "empty")) {
    if (distance(*rest) != 3 && distance(*rest) != 5) {
      fail("ERR TSDB: EMPTY flag should be the 3rd or 5th flag after AGGREGATION flag");
    }
    aggregation.reports_empty = true;
  }
  const auto rest = find_option(words, "buckettimestamp");
  if (!rest) return;
  if (distance(*rest) != 3 && distance(*rest) != 4) {
    fail("ERR TSDB: BUCKETTIMESTAMP flag should be the 3rd or 4th flag after AGGREGATION flag");
  }
  if (rest->empty()) call.fail_arity();
  const auto place = place_among(rest->front(), "start - mid ~ end +");
  if (!place) fail("ERR TSDB: unknown BUCKETTIMESTAMP parameter");
  aggregation.stamp = static_cast<Aggregation::Stamp>(*place / 2);
}

void parse_alignment(const Call& call, Arguments words, Query& query) {
  const auto rest = find_option(words, "align");
  if (!rest) return;
  if (rest->empty()) call.fail_arity();
  const bool is_start = is_any_of(rest->front(), {"start", "-"});
  const bool is_end = is_any_of(rest->front(), {"end", "+"});
  const auto alignment = is_start ? query.from : is_end ? query.to : parse_time(rest->front());
  if (!alignment) fail("ERR TSDB: unknown ALIGN parameter");
  if (!query.aggregation) fail("ERR TSDB: ALIGN parameter can only be used with AGGREGATION");
  if (is_start && words[0] == "-") {
    fail("ERR TSDB: start alignment can only be used with explicit start timestamp");
  }
  if (is_end && words[1] == "+") fail("ERR TSDB: end alignment can only be used with explicit end timestamp");
  query.aggregation->buckets.alignment = *alignment;
}

void parse_sample_filters(Arguments words, Query& query) {
  if (const auto rest = find_option(words, "filter_by_value")) {
    if (rest->size() < 2) fail("ERR TSDB: FILTER_BY_VALUE one or more arguments are missing");
    ArgumentReader reader(*rest, 0);
    const double min = reader.real("ERR TSDB: Couldn't parse MIN");
    query.values = {min, reader.real("ERR TSDB: Couldn't parse MAX")};
  }
  if (const auto rest = find_option(words, "filter_by_ts")) {
    for (const std::string_view word : *rest) {
      const auto time = parse_time(word);
      if (!time) break;
      query.times.push_back(*time);
    }
    if (query.times.empty()) fail("ERR TSDB: FILTER_BY_TS one or more arguments are missing");
    std::sort(query.times.begin(), query.times.end());
  }
}

}  // namespace

std::optional<Arguments> find_option(Arguments words, std::string_view keyword) {
  for (size_t index = 0; index < words.size(); ++index) {
    if (equals_ignoring_case(words[index], keyword)) return words.subspan(index + 1);
  }
  return std::nullopt;
}

int64_t parse_timestamp(const Call& call, std::string_view text) {
  const auto time = text == "*" ? call.now_ms() : parse_integer(text);
  if (!time) fail(bad_timestamp);
  if (*time < 0) fail("ERR TSDB: invalid timestamp, must be a nonnegative integer");
  return *time;
}

double parse_value(const Call& call, std::string_view text) {
  if (is_json_number(text)) {
    double value = 0;
    if (std::from_chars(text.data(), text.data() + text.size(), value).ec == std::errc()) return value;
    // It is too large, or else so small that it counts as zero.
    value = std::strtod(std::string(text).c_str(), nullptr);
    if (std::isfinite(value)) return value;
  } else if (is_any_of(text, {"nan", "-nan", "+nan"}) && call.has(nan_samples)) {
    return std::numeric_limits<double>::quiet_NaN();
  }
  fail("ERR TSDB: invalid value");
}

std::optional<Policy> parse_policy(Arguments words, std::string_view keyword) {
  const auto rest = find_option(words, keyword);
  if (!rest) return std::nullopt;
  if (rest->empty()) fail("ERR TSDB: Couldn't parse DUPLICATE_POLICY");
  const auto place = place_among(rest->front(), policy_names);
  if (!place) fail("ERR TSDB: Unknown DUPLICATE_POLICY");
  return static_cast<Policy>(*place);
}

std::optional<Labels> parse_labels(Arguments words, Heap& heap) {
  const auto rest = find_option(words, "labels");
  if (!rest) return std::nullopt;
  Labels labels(heap);
  labels.reserve(rest->size() / 2);
  for (size_t index = 0; index + 1 < rest->size(); index += 2) {
    const std::string_view name = (*rest)[index];
    const std::string_view value = (*rest)[index + 1];
    if (name.empty() || value.empty() || value.find_first_of("(),") != std::string_view::npos) {
      fail("ERR TSDB: Couldn't parse LABELS");
    }
    labels.push_back({HeapString(name, heap), HeapString(value, heap)});
  }
  return labels;
}

Options parse_options(const Call& call, Arguments words, Options options) {
  if (const auto rest = find_option(words, "retention")) {
    options.retention = first_integer(*rest, "ERR TSDB: Couldn't parse RETENTION");
    if (options.retention < 0) fail("TSDB: Couldn't parse RETENTION");
  }
  if (const auto rest = find_option(words, "chunk_size")) {
    const int64_t size = first_integer(*rest, "ERR TSDB: Couldn't parse CHUNK_SIZE");
    if (!is_chunk_size(size)) fail("ERR " + std::string(bad_chunk_size));
    options.layout.chunk_size = static_cast<uint32_t>(size);
  }
  if (const auto rest = find_option(words, "encoding")) {
    if (rest->empty()) call.fail_arity();
    const auto place = place_among(rest->front(), encoding_names);
    if (!place) fail("ERR TSDB: unknown ENCODING parameter");
    options.layout.encoding = static_cast<Encoding>(*place);
  } else if (find_option(words, "uncompressed")) {
    options.layout.encoding = Encoding::uncompressed;
  }
  if (const auto policy = parse_policy(words, "duplicate_policy")) options.policy = policy;
  if (const auto rest = find_option(words, "ignore")) parse_ignore(*rest, options);
  return options;
}

Aggregation parse_aggregation(const Call& call, Arguments words) {
  constexpr std::string_view unreadable = "ERR TSDB: Couldn't parse AGGREGATION";
  constexpr std::string_view unknown = "ERR TSDB: Unknown aggregation type";
  if (words.empty()) fail(unreadable);
  Aggregation aggregation{.buckets = {first_integer(words.subspan(1), unreadable)}};
  if (words[0].empty() || (words[0].find(',') != std::string_view::npos && !call.has(several_aggregators))) {
    fail(unknown);
  }
  for (const std::string_view name : split_at(words[0], ',')) {
    if (name.empty()) fail("ERR TSDB: Empty aggregation type in list");
    if (aggregation.statistics.size() == Aggregation::most_statistics) {
      fail("ERR TSDB: Too many aggregation types");
    }
    const auto statistic = parse_statistic(call, name);
    if (!statistic) fail(unknown);
    aggregation.statistics.push_back(*statistic);
  }
  if (aggregation.buckets.duration <= 0) fail("ERR TSDB: bucketDuration must be greater than zero");
  return aggregation;
}

std::optional<Statistic> parse_statistic(const Call& call, std::string_view name) {
  const auto statistic = statistic_named(name);
  const bool counts_nan = statistic == Statistic::count_nan || statistic == Statistic::count_all;
  return counts_nan && !call.has(nan_samples) ? std::nullopt : statistic;
}

Query parse_query(const Call& call, Arguments words) {
  Query query{.from = parse_end(words[0], "-", 0, "ERR TSDB: wrong fromTimestamp"),
              .to = parse_end(words[1], "+", latest_time, "ERR TSDB: wrong toTimestamp"),
              .wants_latest = find_option(words, "latest").has_value()};
  query.most_rows = parse_count(words).value_or(query.most_rows);
  if (const auto rest = find_option(words, "aggregation")) {
    query.aggregation = parse_aggregation(call, *rest);
    parse_bucket_options(call, words, *rest, *query.aggregation);
  }
  parse_alignment(call, words, query);
  parse_sample_filters(words, query);
  return query;
}

Series& require_series(const Entry* entry) {
  if (entry == nullptr) fail("ERR TSDB: the key does not exist");
  if (!entry->is(series_type)) fail("ERR " + std::string(errors::wrong_type));
  return *series_at(entry);
}

}  // namespace trawl::time_series
