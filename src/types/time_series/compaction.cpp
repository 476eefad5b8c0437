#include "types/time_series/compaction.h"

namespace trawl::time_series {
namespace {

using Neighbour = Summary::Neighbour;

/// One rule at work.
class Compaction {
 public:
  Compaction(Database& db, const Series& source, Rule& rule, Series& target)
      : db_(db), source_(source), rule_(rule), buckets_(rule.buckets), target_(target) {}

  /// Writes the open bucket, which `next` lies beyond.
  void close(Sample next) {
    std::optional<Neighbour> ahead;
    if (!next.is_nan()) ahead = {next, buckets_.end(*rule_.open)};
    write(*rule_.open, rule_.summary, ahead, "ts.add:dest");
  }

  /// Works out the bucket that holds `time` anew, from the source's samples.
  void redo(int64_t time) {
    const int64_t start = buckets_.start(time);
    const int64_t newest = buckets_.start(source_.samples.last().time);
    if (start > newest) return;
    if (start == newest) {
      rule_.open = start;
      rule_.summary = summarize(start);
      return;
    }
    std::optional<Neighbour> ahead;
    if (const auto next = is_weighted() ? source_.number_after(buckets_.last(start)) : std::nullopt) {
      ahead = {*next, buckets_.end(start)};
    }
    if (!write(start, summarize(start), ahead, "")) erase(start, start);
  }

  void follow_erasure(int64_t from, int64_t to, int64_t previous_last) {
    erase(buckets_.start(from), buckets_.start(to));
    if (source_.samples.empty()) {
      rule_.open.reset();
      rule_.summary = {};
      return;
    }
    // The newest bucket is the open one, even if it has been written before.
    const int64_t last = source_.samples.last().time;
    if (buckets_.start(last) < buckets_.start(previous_last)) {
      erase(buckets_.start(last), buckets_.start(last));
      redo(last);
    }
    redo(from);
    redo(to);
    if (!is_weighted()) return;
    // These buckets leaned on samples that have gone.
    if (const auto before = source_.number_before(from)) redo(before->time);
    if (const auto after = source_.number_after(to)) redo(after->time);
  }

 private:
  bool is_weighted() const { return rule_.statistic == Statistic::twa; }

  Summary summarize(int64_t start) const {
    Summary summary;
    if (const auto before = is_weighted() ? source_.number_before(start) : std::nullopt) {
      summary.behind = {*before, start};
    }
    source_.samples.scan(std::max(start, source_.horizon()), buckets_.last(start), [&](Sample sample) {
      summary.add(sample);
      return true;
    });
    return summary;
  }

  /// Returns whether there was anything to write.
  bool write(int64_t start, const Summary& summary, const std::optional<Neighbour>& ahead,
             std::string_view event) {
    if (!summary.has(rule_.statistic)) return false;
    target_.add({start, summary.value(rule_.statistic, ahead)}, Policy::last);
    db_.changed(target_.key, EventClass::module, event, 0);
    return true;
  }

  void erase(int64_t from, int64_t to) {
    if (target_.samples.erase(from, to, target_.options.layout) > 0) {
      db_.changed(target_.key, EventClass::module, "", 0);
    }
  }

  Database& db_;
  const Series& source_;
  Rule& rule_;
  const Buckets& buckets_;
  Series& target_;
};

template <class Act>
void for_each_compaction(Database& db, Series& series, const Act& act) {
  drop_broken_rules(db, series);
  for (Rule& rule : series.rules) act(Compaction(db, series, rule, *series.target_of(rule, db)));
}

}  // namespace

void compact_appended(Database& db, Series& series, Sample sample) {
  // A target is looked up only when there is something for it.
  bool has_broken_rule = false;
  for (Rule& rule : series.rules) {
    const int64_t start = rule.buckets.start(sample.time);
    if (rule.open && start > *rule.open) {
      if (Series* target = series.target_of(rule, db)) {
        Compaction(db, series, rule, *target).close(sample);
      } else {
        has_broken_rule = true;
      }
      const Summary closed = std::exchange(rule.summary, {});
      if (closed.count > 0) rule.summary.behind = {closed.last, start};
    }
    rule.open = start;
    rule.summary.add(sample);
  }
  if (has_broken_rule) drop_broken_rules(db, series);
}

void compact_inserted(Database& db, Series& series, int64_t time) {
  for_each_compaction(db, series, [&](Compaction compaction) { compaction.redo(time); });
}

void compact_erased(Database& db, Series& series, int64_t from, int64_t to, int64_t previous_last) {
  for_each_compaction(db, series,
                      [&](Compaction compaction) { compaction.follow_erasure(from, to, previous_last); });
}

void drop_broken_rules(Database& db, Series& series) {
  std::erase_if(series.rules, [&](const Rule& rule) { return series.target_of(rule, db) == nullptr; });
}

std::optional<Sample> pending_sample(Database& db, const Series& target) {
  const Series* source = target.source_in(db);
  if (source == nullptr) return std::nullopt;
  const Rule& rule = *source->rule_for(target.key);
  if (!rule.open || (rule.summary.count == 0 && !rule.summary.has(rule.statistic))) return std::nullopt;
  return Sample{*rule.open, rule.summary.value(rule.statistic)};
}

}  // namespace trawl::time_series
