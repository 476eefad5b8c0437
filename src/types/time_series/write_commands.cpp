#include <fmt/core.h>

#include "base/numbers.h"
#include "types/time_series/commands.h"
#include "types/time_series/compaction.h"
#include "types/time_series/syntax.h"

namespace trawl::time_series {
namespace {

constexpr std::string_view not_a_series = "ERR TSDB: the key is not a TSDB key";

void announce(Call& call, std::string_view key, std::string_view event, uint64_t changes = 1) {
  call.db.changed(key, EventClass::module, event, changes);
}

/// With every option spelled out, since whoever replays it may have other settings.
void replay_creation(Call& call, const Series& series) {
  if (!call.is_replayed()) return;
  const Options& options = series.options;
  const NumberText retention(options.retention);
  const NumberText chunk_size(int64_t{options.layout.chunk_size});
  const NumberText ignored_time(options.ignored_time);
  const NumberText ignored_value(options.ignored_value);
  std::vector<std::string_view> request{"TS.CREATE", series.key,   "RETENTION",
                                        retention,   "CHUNK_SIZE", chunk_size};
  request.insert(request.end(), {"ENCODING", name_of(options.layout.encoding), "DUPLICATE_POLICY",
                                 name_of(*options.policy), "IGNORE", ignored_time, ignored_value});
  if (!series.labels().empty()) request.emplace_back("LABELS");
  for (const Label& label : series.labels()) request.insert(request.end(), {label.name, label.value});
  call.replay_as(request);
}

/// With the labels and options that the words give. It has no key yet.
std::unique_ptr<Series> parse_series(Call& call, Arguments words) {
  auto series = call.db.make<Series>();
  if (auto labels = parse_labels(words, series->heap())) series->set_labels(std::move(*labels));
  series->options = parse_options(call, words, call.settings().of<SeriesSettings>().options());
  return series;
}

Series& put_series(Call& call, std::string_view key, std::unique_ptr<Series> made) {
  Series& series = *series_at(&call.db.put(key, std::move(made)));
  replay_creation(call, series);
  return series;
}

void add_rule(Series& source, Series& target, Statistic statistic, Buckets buckets) {
  source.rules.push_back({target.key, statistic, buckets});
  target.source = source.key;
}

/// A rule whose target's key is taken is left out.
void add_default_rules(Call& call, Series& source) {
  const auto& settings = call.settings().of<SeriesSettings>();
  Heap& heap = source.heap();
  for (const DefaultRule& rule : settings.rules) {
    const std::string name = upper_case(name_of(rule.statistic));
    const NumberText duration(rule.buckets.duration);
    const NumberText alignment(rule.buckets.alignment);
    std::string key = fmt::format("{}_{}_{}", std::string_view(source.key), name, duration.view());
    if (rule.buckets.alignment != 0) key += fmt::format("_{}", alignment.view());
    if (call.db.peek(key) != nullptr) continue;

    auto target = call.db.make<Series>();
    target->options = {.retention = rule.retention,
                       .layout = {static_cast<uint32_t>(settings.chunk_size), settings.encoding},
                       .policy = settings.policy};
    Labels labels = source.labels();
    labels.push_back({HeapString("aggregation", heap), HeapString(name, heap)});
    labels.push_back({HeapString("time_bucket", heap), HeapString(duration.view(), heap)});
    target->set_labels(std::move(labels));
    add_rule(source, put_series(call, key, std::move(target)), rule.statistic, rule.buckets);
    announce(call, key, "");
    call.replay_as({"TS.CREATERULE", source.key, key, "AGGREGATION", name, duration, alignment});
  }
}

/// For a sample whose key is missing.
Series& create_implicitly(Call& call, std::string_view key, Arguments words) {
  Series& series = put_series(call, key, parse_series(call, words));
  add_default_rules(call, series);
  return series;
}

Policy policy_of(const Call& call, const Series& series) {
  return series.options.policy ? *series.options.policy : call.settings().of<SeriesSettings>().policy;
}

bool is_ignored(Database& db, const Series& series, Sample sample, Policy policy) {
  if (policy != Policy::last || series.samples.empty()) return false;
  const Sample last = series.samples.last();
  return sample.time >= last.time && sample.time - last.time <= series.options.ignored_time &&
         std::abs(sample.value - last.value) <= series.options.ignored_value &&
         series.source_in(db) == nullptr;
}

/// Returns false if the sample is too like the last one to be kept. Fails the command if it is refused.
bool add_sample(Database& db, Series& series, Sample sample, Policy policy) {
  if (sample.time < series.horizon()) fail("ERR TSDB: Timestamp is older than retention");
  if (is_ignored(db, series, sample, policy)) return false;
  const bool is_appended = series.add(sample, policy);
  if (series.rules.empty()) return true;
  is_appended ? compact_appended(db, series, sample) : compact_inserted(db, series, sample.time);
  return true;
}

/// Adds a sample, announces that and replies. Returns whether it was kept.
bool add_and_reply(Call& call, Series& series, Sample sample, Policy policy, std::string_view event) {
  const bool is_kept = add_sample(call.db, series, sample, policy);
  is_kept ? announce(call, series.key, event) : call.db.noticed(series.key, EventClass::module, event);
  call.reply.integer(is_kept ? sample.time : series.samples.last().time);
  return is_kept;
}

Sample parse_sample(const Call& call, std::string_view time, std::string_view value) {
  const double number = parse_value(call, value);
  return {parse_timestamp(call, time), number};
}

void ts_create(Call& call) {
  const auto key = call.args.text();
  auto series = parse_series(call, call.args.rest());
  if (call.db.find(key) != nullptr) fail("ERR TSDB: key already exists");
  put_series(call, key, std::move(series));
  announce(call, key, "ts.create");
  call.reply.ok();
}

void ts_alter(Call& call) {
  const auto key = call.args.text();
  const Arguments words = call.args.rest();
  auto labels = parse_labels(words, call.db.store().heap());
  const Entry* entry = call.db.find(key);
  const Series* found = series_at(entry);
  Options options = parse_options(call, words, found != nullptr ? found->options : Options());

  Series& series = require_series(entry);
  options.layout.encoding = series.options.layout.encoding;
  series.options = options;
  if (labels) series.set_labels(std::move(*labels));
  announce(call, key, "ts.alter");
  call.reply.ok();
}

void ts_add(Call& call) {
  const auto key = call.args.text();
  const auto time = call.args.text();
  const auto value = call.args.text();
  const Arguments words = call.args.rest();
  const Sample sample = parse_sample(call, time, value);
  const Entry* entry = call.db.find(key);
  if (entry != nullptr && !entry->is(series_type)) fail(not_a_series);
  const auto chosen = entry != nullptr ? parse_policy(words, "on_duplicate") : std::nullopt;

  Series& series = entry != nullptr ? *series_at(entry) : create_implicitly(call, key, words);
  const Policy policy = chosen ? *chosen : policy_of(call, series);
  if (!add_and_reply(call, series, sample, policy, "ts.add") || !call.is_replayed()) return;
  const NumberText exact_time(sample.time);
  if (policy == series.options.policy) return call.replay_as({"TS.ADD", key, exact_time, value});
  call.replay_as({"TS.ADD", key, exact_time, value, "ON_DUPLICATE", name_of(policy)});
}

void ts_madd(Call& call) {
  if (call.args.left() % 3 != 0) call.fail_arity();
  const NumberText now(call.now_ms());
  std::vector<std::string_view> kept{"TS.MADD"};
  kept.reserve(call.args.all().size());
  call.reply.array(call.args.left() / 3);
  while (!call.args.done()) {
    const auto key = call.args.text();
    const auto time = call.args.text();
    const auto value = call.args.text();
    try {
      const Sample sample = parse_sample(call, time, value);
      Series* series = series_at(call.db.find(key));
      if (series == nullptr) fail(not_a_series);
      const bool is_kept = add_sample(call.db, *series, sample, policy_of(call, *series));
      if (is_kept) kept.insert(kept.end(), {key, time == "*" ? now.view() : time, value});
      call.reply.integer(is_kept ? sample.time : series->samples.last().time);
    } catch (const CommandError& error) {
      call.refuse_item(error.text());
    }
  }
  for (size_t index = 1; index < kept.size(); index += 3) announce(call, kept[index], "ts.add");
  if (kept.size() > 1) call.replay_as(kept);
}

void change_last_value(Call& call, double sign, std::string_view event) {
  const auto key = call.args.text();
  const auto amount_text = call.args.peek();
  const double amount = call.args.real("ERR TSDB: invalid increase/decrease value");
  const Arguments words = call.args.rest();
  const auto given = find_option(words, "timestamp");
  if (given && given->empty()) fail(bad_timestamp);
  const int64_t time = given ? parse_timestamp(call, given->front()) : call.now_ms();

  const Entry* entry = call.db.find(key);
  Series& series = entry != nullptr ? require_series(entry) : create_implicitly(call, key, words);
  const Sample last = series.samples.last();
  if (time < last.time) {
    fail("TSDB: timestamp must be equal to or higher than the maximum existing timestamp");
  }
  if (last.is_nan()) fail("ERR TSDB: cannot increment/decrement NaN value");
  if (add_and_reply(call, series, {time, last.value + sign * amount}, Policy::last, event) &&
      call.is_replayed()) {
    call.replay_as({sign > 0 ? "TS.INCRBY" : "TS.DECRBY", key, amount_text, "TIMESTAMP", NumberText(time)});
  }
}

void ts_incrby(Call& call) { change_last_value(call, 1, "ts.incrby"); }
void ts_decrby(Call& call) { change_last_value(call, -1, "ts.decrby"); }

void ts_del(Call& call) {
  const auto key = call.args.text();
  const Query range = parse_query(call, call.args.rest());
  Series& series = require_series(call.db.find(key));
  for (const Rule& rule : series.rules) {
    if (rule.buckets.start(range.from) < series.horizon() && series.target_of(rule, call.db) != nullptr) {
      fail(
          "ERR TSDB: When a series has compactions, deleting samples or compaction buckets beyond the series "
          "retention period is not possible");
    }
  }
  const int64_t previous_last = series.samples.last().time;
  const size_t erased = series.samples.erase(range.from, range.to, series.options.layout);
  if (erased > 0) compact_erased(call.db, series, range.from, range.to, previous_last);
  announce(call, key, "ts.del");
  call.reply.integer(erased);
}

void ts_createrule(Call& call) {
  const auto source_key = call.args.text();
  const auto target_key = call.args.text();
  if (call.args.left() < 3 || call.args.left() > 4 || !call.args.take("aggregation")) call.fail_arity();
  Aggregation aggregation = parse_aggregation(call, call.args.texts(2));
  if (!call.args.done()) {
    aggregation.buckets.alignment = call.args.count("ERR TSDB: Couldn't parse alignTimestamp");
  }
  if (aggregation.statistics.size() > 1) fail("ERR TSDB: CREATERULE requires exactly one aggregation type");
  if (source_key == target_key) fail("ERR TSDB: the source key and destination key should be different");

  Series& source = require_series(call.db.find(source_key));
  if (source.source_in(call.db) != nullptr) fail("ERR TSDB: the source key already has a source rule");
  Series& target = require_series(call.db.find(target_key));
  for (const Rule& rule : target.rules) {
    if (target.target_of(rule, call.db) != nullptr) {
      fail("ERR TSDB: the destination key already has a dst rule");
    }
  }
  if (target.source_in(call.db) != nullptr) fail("ERR TSDB: the destination key already has a src rule");

  source.source.reset();
  target.isolate();
  drop_broken_rules(call.db, source);
  add_rule(source, target, aggregation.statistics.front(), aggregation.buckets);
  announce(call, source_key, "ts.createrule:src");
  announce(call, target_key, "ts.createrule:dest", 0);
  call.reply.ok();
}

void ts_deleterule(Call& call) {
  const auto source_key = call.args.text();
  const auto target_key = call.args.text();
  Series& source = require_series(call.db.find(source_key));
  const Rule* rule = source.rule_for(target_key);
  Series* target = rule != nullptr ? source.target_of(*rule, call.db) : nullptr;
  if (target == nullptr) fail("ERR TSDB: compaction rule does not exist");
  target->source.reset();
  drop_broken_rules(call.db, source);
  announce(call, source_key, "ts.deleterule:src");
  announce(call, target_key, "ts.deleterule:dest", 0);
  call.reply.ok();
}

}  // namespace

// The options of every command that can make a series.
#define TRAWL_SERIES_OPTIONS                                                                      \
  "[RETENTION milliseconds] [ENCODING <COMPRESSED | UNCOMPRESSED>] [CHUNK_SIZE bytes] "           \
  "[DUPLICATE_POLICY <BLOCK | FIRST | LAST | MIN | MAX | SUM>] [IGNORE milliseconds difference] " \
  "[LABELS label value [label value ...]]"

void add_write_commands(CommandTable& table, uint32_t own_category) {
  using namespace flag;
  using namespace key_use;
  const uint32_t writes = own_category | category::write;
  // clang-format off
  table.add(series_group, {
    {.name = "ts.create", .run = ts_create, .arity = -2, .flags = write | denyoom, .keys = {first_key(inserts)},
     .syntax = "key " TRAWL_SERIES_OPTIONS, .summary = "Make an empty time series.",
     .categories = writes | category::fast},
    {.name = "ts.alter", .run = ts_alter, .arity = -2, .flags = write | denyoom, .keys = {first_key(updates)},
     .syntax = "key [RETENTION milliseconds] [CHUNK_SIZE bytes] "
               "[DUPLICATE_POLICY <BLOCK | FIRST | LAST | MIN | MAX | SUM>] [IGNORE milliseconds difference] "
               "[LABELS label value [label value ...]]",
     .summary = "Change the options or the labels of a time series.", .categories = writes},
    {.name = "ts.add", .run = ts_add, .arity = -4, .flags = write | denyoom, .keys = {first_key(inserts)},
     .syntax = "key timestamp value [ON_DUPLICATE <BLOCK | FIRST | LAST | MIN | MAX | SUM>] " TRAWL_SERIES_OPTIONS,
     .summary = "Put a sample in a time series, which is made if it is missing.", .categories = writes},
    {.name = "ts.madd", .run = ts_madd, .arity = -4, .flags = write | denyoom,
     .keys = {keys_from(1, inserts, -1, 3)}, .syntax = "key timestamp value [key timestamp value ...]",
     .summary = "Put samples in time series that exist, and answer for each sample.", .categories = writes},
    {.name = "ts.incrby", .run = ts_incrby, .arity = -3, .flags = write | denyoom, .keys = {first_key(updates)},
     .syntax = "key increment [TIMESTAMP timestamp] " TRAWL_SERIES_OPTIONS,
     .summary = "Record the newest value of a time series plus an amount.", .categories = writes},
    {.name = "ts.decrby", .run = ts_decrby, .arity = -3, .flags = write | denyoom, .keys = {first_key(updates)},
     .syntax = "key decrement [TIMESTAMP timestamp] " TRAWL_SERIES_OPTIONS,
     .summary = "Record the newest value of a time series less an amount.", .categories = writes},
    {.name = "ts.del", .run = ts_del, .arity = 4, .flags = write, .keys = {first_key(removes)},
     .syntax = "key from to", .summary = "Remove the samples in a span of time.", .categories = writes},
    {.name = "ts.createrule", .run = ts_createrule, .arity = -5, .flags = write | fast,
     .keys = {first_key(edits), key_at(2, edits)},
     .syntax = "source destination AGGREGATION aggregator duration [alignment]",
     .summary = "Have one time series summarized in another, from now on.", .categories = writes},
    {.name = "ts.deleterule", .run = ts_deleterule, .arity = 3, .flags = write,
     .keys = {first_key(edits), key_at(2, edits)}, .syntax = "source destination",
     .summary = "Stop summarizing one time series in another.", .categories = writes | category::fast},
  });
  // clang-format on
}

#undef TRAWL_SERIES_OPTIONS

}  // namespace trawl::time_series
