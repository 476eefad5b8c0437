#include <map>

#include "features/acl/user.h"
#include "types/time_series/commands.h"
#include "types/time_series/replies.h"
#include "types/time_series/syntax.h"

namespace trawl::time_series {
namespace {

/// The labels that a query over several series gives with each.
class ShownLabels {
 public:
  static constexpr size_t most_selected = 50;

  explicit ShownLabels(Arguments words) : shows_all_(find_option(words, "withlabels").has_value()) {
    const auto rest = find_option(words, "selected_labels");
    if (!rest) return;
    if (shows_all_) fail("ERR TSDB: cannot accept WITHLABELS and SELECT_LABELS together");
    selected_ = *rest;
    for (const std::string_view keyword :
         {"aggregation", "count", "filter", "filter_by_ts", "filter_by_value", "groupby", "reduce"}) {
      if (const auto after = find_option(selected_, keyword)) {
        selected_ = selected_.first(selected_.size() - after->size() - 1);
      }
    }
    if (selected_.empty()) fail("ERR TSDB: SELECT_LABELS should have at least 1 parameter");
    if (selected_.size() > most_selected) fail("ERR TSDB: reached max size for SELECT_LABELS");
  }

  bool shows_all() const { return shows_all_; }

  void reply(Reply& reply, const Labels& labels) const {
    if (shows_all_) return reply_labels(reply, labels);
    reply.named_entries(selected_.size());
    for (const std::string_view name : selected_) {
      reply.named_entry();
      const auto label = std::find_if(labels.begin(), labels.end(), [&](const Label& each) {
        return equals_ignoring_case(each.name, name);
      });
      if (label != labels.end()) {
        reply.field(label->name, label->value);
      } else {
        reply.bulk(name);
        reply.null();
      }
    }
  }

 private:
  bool shows_all_;
  Arguments selected_;
};

struct Grouping {
  std::string_view label;
  Statistic reducer;
};

/// Of the words that follow GROUPBY.
Grouping parse_grouping(const Call& call, Arguments words, const Query& query) {
  if (words.size() != 3 || !equals_ignoring_case(words[1], "reduce")) call.fail_arity();
  const auto reducer = parse_statistic(call, words[2]);
  if (!reducer || reducer == Statistic::first || reducer == Statistic::last || reducer == Statistic::twa) {
    fail("ERR TSDB: Invalid reducer type");
  }
  if (query.aggregation && query.aggregation->statistics.size() > 1) {
    fail("ERR TSDB: GROUPBY is not allowed when multiple aggregators are specified");
  }
  return {words[0], *reducer};
}

/// The request names no keys, so dispatch has not held it to the user's key patterns.
std::vector<const Series*> read_matching(Call& call, const Filter& filter) {
  std::vector<const Series*> found = find_matching(call.db, filter);
  const User* user = user_of(call.client.principal());
  for (const Series* series : found) {
    const auto reads = [&](const Selector& selector) {
      return selector.allows_key(series->key, key_use::access);
    };
    if (user != nullptr && std::none_of(user->selectors().begin(), user->selectors().end(), reads)) {
      fail(
          "NOPERM TSDB: current user doesn't have read permission to one or more keys that match the "
          "specified filter");
    }
  }
  for (const Series* series : found) call.db.read(series->key);
  return found;
}

/// An array of the name and the parts in RESP2. In RESP3, the name is a key in a map, and `notes` more parts
/// come before the last.
void begin_named(Reply& reply, std::string_view name, size_t notes = 0) {
  if (reply.protocol() == 2) reply.array(3);
  reply.bulk(name);
  if (reply.protocol() == 3) reply.array(2 + notes);
}

void reply_note(Reply& reply, std::string_view name, Arguments items) {
  if (reply.protocol() == 2) return;
  reply.map(1);
  reply.bulk(name);
  reply.bulks(items);
}

void reply_each(Call& call, std::span<const Series* const> found, const Query& query,
                const ShownLabels& shown) {
  std::vector<std::string_view> statistics;
  if (query.aggregation) {
    for (const Statistic statistic : query.aggregation->statistics) statistics.push_back(name_of(statistic));
  }
  QueryRunner runner(call.db, query);
  call.reply.named_entries(found.size());
  for (const Series* series : found) {
    begin_named(call.reply, series->key, 1);
    shown.reply(call.reply, series->labels());
    reply_note(call.reply, "aggregators", statistics);
    reply_rows(call, [&](QueryRunner::Emit emit) { return runner.run(*series, emit); });
  }
}

void reply_groups(Call& call, std::span<const Series* const> found, const Query& query,
                  const ShownLabels& shown, const Grouping& grouping) {
  std::map<std::string_view, std::vector<const Series*>> groups;
  for (const Series* series : found) {
    const auto label = std::find_if(series->labels().begin(), series->labels().end(),
                                    [&](const Label& each) { return each.name == grouping.label; });
    if (label != series->labels().end()) groups[label->value].push_back(series);
  }
  Heap& heap = call.db.store().heap();
  const std::string_view reducer = name_of(grouping.reducer);
  QueryRunner runner(call.db, query);
  call.reply.named_entries(groups.size());
  for (const auto& group : groups) {
    std::vector<std::string_view> keys;
    HeapString joined_keys(heap);
    for (const Series* series : group.second) {
      joined_keys.append(keys.empty() ? "" : ",").append(series->key);
      keys.emplace_back(series->key);
    }
    Labels labels(heap);
    labels.push_back({HeapString(grouping.label, heap), HeapString(group.first, heap)});
    // RESP3 has its notes for these.
    if (call.reply.protocol() == 2 || !shown.shows_all()) {
      labels.push_back({HeapString("__reducer__", heap), HeapString(reducer, heap)});
      labels.push_back({HeapString("__source__", heap), joined_keys});
    }
    begin_named(call.reply, std::string(grouping.label).append("=").append(group.first), 2);
    shown.reply(call.reply, labels);
    reply_note(call.reply, "reducers", {&reducer, 1});
    reply_note(call.reply, "sources", keys);
    reply_rows(call,
               [&](QueryRunner::Emit emit) { return runner.reduce(group.second, grouping.reducer, emit); });
  }
}

template <bool is_reversed>
void ts_range(Call& call) {
  const Series& series = require_series(call.db.read(call.args.text()));
  Query query = parse_query(call, call.args.rest());
  query.is_reversed = is_reversed;
  reply_rows(call, [&](QueryRunner::Emit emit) { return QueryRunner(call.db, query).run(series, emit); });
}

template <bool is_reversed>
void ts_mrange(Call& call) {
  const Arguments words = call.args.rest();
  Query query = parse_query(call, words);
  query.is_reversed = is_reversed;
  auto expressions = find_option(words, "filter");
  if (!expressions) fail("ERR TSDB: missing FILTER argument");
  const ShownLabels shown(words);
  const auto group_words = find_option(words, "groupby");
  if (group_words) {
    if (group_words->size() > expressions->size()) fail("ERR TSDB: GROUPBY should always come after filter");
    expressions = expressions->first(expressions->size() - group_words->size() - 1);
  }
  if (expressions->empty()) fail("ERR TSDB: missing labels for filter argument");
  const Filter filter(*expressions);
  if (!group_words) return reply_each(call, read_matching(call, filter), query, shown);
  const Grouping grouping = parse_grouping(call, *group_words, query);
  reply_groups(call, read_matching(call, filter), query, shown, grouping);
}

void ts_get(Call& call) {
  if (call.args.left() > 2) call.fail_arity();
  const Series& series = require_series(call.db.read(call.args.text()));
  const bool wants_latest = call.args.take("latest");
  if (!call.args.done()) fail("ERR TSDB: wrong 3rd argument");
  reply_newest(call, series, wants_latest);
}

void ts_mget(Call& call) {
  const Arguments words = call.args.rest();
  const auto expressions = find_option(words, "filter");
  if (!expressions) call.fail_arity();
  const ShownLabels shown(words);
  const bool wants_latest = find_option(words, "latest").has_value();
  const std::vector<const Series*> found = read_matching(call, Filter(*expressions));
  call.reply.named_entries(found.size());
  for (const Series* series : found) {
    begin_named(call.reply, series->key);
    shown.reply(call.reply, series->labels());
    reply_newest(call, *series, wants_latest);
    call.limit_reply();
  }
}

/// Like KEYS, it names keys whatever the user's key patterns are.
void ts_queryindex(Call& call) {
  const std::vector<const Series*> found = find_matching(call.db, Filter(call.args.rest()));
  call.reply.set(found.size());
  for (const Series* series : found) call.reply.bulk(series->key);
}

void ts_info(Call& call) {
  if (call.args.left() > 2) call.fail_arity();
  const Series& series = require_series(call.db.read(call.args.text()));
  reply_info(call, series, call.args.take("debug"));
}

}  // namespace

#define TRAWL_RANGE_OPTIONS                                                                            \
  "from to [LATEST] [FILTER_BY_TS timestamp [timestamp ...]] [FILTER_BY_VALUE min max] [COUNT count] " \
  "[[ALIGN alignment] AGGREGATION aggregators duration [BUCKETTIMESTAMP <START | MID | END>] [EMPTY]]"
#define TRAWL_FILTER_OPTIONS \
  "[WITHLABELS | SELECTED_LABELS label [label ...]] FILTER expression [expression ...]"

void add_read_commands(CommandTable& table, uint32_t own_category) {
  using namespace flag;
  constexpr std::string_view one_range = "key " TRAWL_RANGE_OPTIONS;
  constexpr std::string_view many_ranges =
      TRAWL_RANGE_OPTIONS " " TRAWL_FILTER_OPTIONS " [GROUPBY label REDUCE reducer]";
  constexpr KeySpec read_key = first_key(key_use::reads);
  const uint32_t reads = own_category | category::read;
  // clang-format off
  table.add(series_group, {
    {.name = "ts.range", .run = ts_range<false>, .arity = -4, .flags = readonly, .keys = {read_key},
     .syntax = one_range, .summary = "Give the samples in a span of time, or a summary of each bucket.",
     .categories = reads},
    {.name = "ts.revrange", .run = ts_range<true>, .arity = -4, .flags = readonly, .keys = {read_key},
     .syntax = one_range, .summary = "As TS.RANGE, with the newest first.", .categories = reads},
    {.name = "ts.mrange", .run = ts_mrange<false>, .arity = -4, .flags = readonly, .syntax = many_ranges,
     .summary = "As TS.RANGE, for each time series whose labels match, or for each group of them.",
     .categories = reads},
    {.name = "ts.mrevrange", .run = ts_mrange<true>, .arity = -4, .flags = readonly, .syntax = many_ranges,
     .summary = "As TS.MRANGE, with the newest first.", .categories = reads},
    {.name = "ts.get", .run = ts_get, .arity = -2, .flags = readonly, .keys = {read_key}, .syntax = "key [LATEST]",
     .summary = "Give the newest sample of a time series.", .categories = reads | category::fast},
    {.name = "ts.mget", .run = ts_mget, .arity = -3, .flags = readonly, .syntax = "[LATEST] " TRAWL_FILTER_OPTIONS,
     .summary = "Give the newest sample of each time series whose labels match.", .categories = reads},
    {.name = "ts.queryindex", .run = ts_queryindex, .arity = -2, .flags = readonly,
     .syntax = "expression [expression ...]", .summary = "Name the time series whose labels match.",
     .categories = reads},
    {.name = "ts.info", .run = ts_info, .arity = -2, .flags = readonly, .keys = {read_key}, .syntax = "key [DEBUG]",
     .summary = "Describe a time series: its size, options, labels and rules.",
     .categories = reads | category::fast},
  });
  // clang-format on
}

#undef TRAWL_RANGE_OPTIONS
#undef TRAWL_FILTER_OPTIONS

}  // namespace trawl::time_series
