#pragma once

#include "store/database.h"
#include "types/time_series/labels.h"
#include "types/time_series/samples.h"
#include "types/time_series/summary.h"

namespace trawl::time_series {

extern const ValueType series_type;

/// What becomes of a second sample with the same time. Redis's files number them from 1.
enum class Policy : uint8_t { block, last, first, min, max, sum };
constexpr std::string_view policy_names = "block last first min max sum";
constexpr std::string_view encoding_names = "compressed uncompressed";

std::string_view name_of(Policy policy);
std::string_view name_of(Encoding encoding);

/// What TS.CREATE chooses, but for the labels.
struct Options {
  /// Samples that are more than this before the last one are hidden, and later freed. Zero keeps all.
  int64_t retention = 0;
  Layout layout{};

  /// Only a series that Redis saved can have none. It then follows the setting.
  std::optional<Policy> policy{};

  /// Under Policy::last, a sample this near to the last one in both ways is dropped.
  int64_t ignored_time = 0;
  double ignored_value = 0;
};

/// A compaction rule, which writes one sample to the series at `target` for each bucket.
struct Rule {
  HeapString target;
  Statistic statistic;
  Buckets buckets;

  /// The start of the bucket that has not been written yet, and what is in it so far.
  std::optional<int64_t> open{};
  Summary summary{};
};

/// A rule names its target, and the target names its source. Either key may go at any time without a word to
/// the other, so a rule counts only while each names the other.
class Series final : public CollectionOf<series_type> {
 public:
  explicit Series(StoreContext& context);
  ~Series() override;

  size_t size() const override { return samples.size(); }
  std::string_view encoding() const override { return "raw"; }
  size_t memory_usage(size_t /*samples*/) const override;
  std::unique_ptr<Collection> clone() const override;
  bool dismantle(size_t effort) override;

  Heap& heap() const { return context().heap; }

  const Labels& labels() const { return labels_; }
  void set_labels(Labels labels);

  /// The earliest time that retention does not hide.
  int64_t horizon() const {
    return options.retention == 0 ? 0 : std::max<int64_t>(samples.last().time - options.retention, 0);
  }

  /// The nearest sample on that side that is neither hidden nor NaN.
  std::optional<Sample> number_before(int64_t time) const;
  std::optional<Sample> number_after(int64_t time) const;

  /// Returns whether the sample is after all others. Fails the command if the policy refuses it.
  bool add(Sample sample, Policy policy);

  /// These give null unless the rule counts.
  Series* target_of(const Rule& rule, Database& db) const;
  Series* source_in(Database& db) const;
  const Rule* rule_for(std::string_view target) const;

  /// See ValueType::placed and ValueType::isolate.
  void place(Database& db, std::string_view new_key);
  void isolate();

  Options options;
  Samples samples;
  HeapString key;
  std::optional<HeapString> source;
  HeapVector<Rule> rules;

 private:
  bool feeds(const Series* target) const;
  bool is_fed_by(const Series* other) const;
  void tell_of_renaming(const Database& db, std::string_view new_key);

  Labels labels_;

  // Null until it has a key.
  LabelIndex* index_ = nullptr;
};

/// Null if the entry is, or if it holds another type.
Series* series_at(const Entry* entry);

/// The live series of a database that match, in order of key.
std::vector<const Series*> find_matching(Database& db, const Filter& filter);

}  // namespace trawl::time_series
