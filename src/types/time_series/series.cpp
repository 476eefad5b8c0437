#include "types/time_series/series.h"

#include "config/values.h"

namespace trawl::time_series {
namespace {

double resolve_duplicate(Policy policy, double old, double offered) {
  if (policy == Policy::first || policy == Policy::last) {
    const auto [preferred, other] =
        policy == Policy::first ? std::pair(old, offered) : std::pair(offered, old);
    return std::isnan(preferred) ? other : preferred;
  }
  if (policy == Policy::block || std::isnan(old) != std::isnan(offered)) {
    fail(
        "ERR TSDB: Error at upsert, update is not supported when DUPLICATE_POLICY is set to BLOCK mode, or "
        "either current or new value is NaN and DUPLICATE_POLICY is MAX/MIN/SUM");
  }
  if (policy == Policy::sum) return old + offered;
  return policy == Policy::min ? std::min(offered, old) : std::max(offered, old);
}

/// What a string takes besides itself.
size_t bytes_outside(const HeapString& text) {
  return text.capacity() > HeapString(text.get_allocator()).capacity() ? text.capacity() + 1 : 0;
}

}  // namespace

std::string_view name_of(Policy policy) { return split_at_spaces(policy_names)[static_cast<size_t>(policy)]; }

std::string_view name_of(Encoding encoding) {
  return split_at_spaces(encoding_names)[static_cast<size_t>(encoding)];
}

Series::Series(StoreContext& context)
    : CollectionOf(context),
      samples(context.heap),
      key(context.heap),
      rules(context.heap),
      labels_(context.heap) {}

Series::~Series() {
  if (index_ != nullptr) index_->remove(*this, labels_);
}

size_t Series::memory_usage(size_t /*samples*/) const {
  size_t bytes = sizeof(Series) + samples.memory_usage() + bytes_outside(key) +
                 (source ? bytes_outside(*source) : 0) + rules.capacity() * sizeof(Rule) +
                 labels_.capacity() * sizeof(Label) + labels_.size() * LabelIndex::bytes_a_label;
  for (const Rule& rule : rules) bytes += bytes_outside(rule.target);
  for (const Label& label : labels_) bytes += bytes_outside(label.name) + bytes_outside(label.value);
  return bytes;
}

std::unique_ptr<Collection> Series::clone() const {
  auto copy = make_on<Series>(heap(), context());
  copy->options = options;
  copy->samples = samples;
  copy->key = key;
  copy->source = source;
  copy->rules = rules;
  copy->labels_ = labels_;
  return copy;
}

bool Series::dismantle(size_t effort) {
  samples.drop_chunks_before(samples.last().time, effort);
  return samples.chunks().size() > 1;
}

void Series::set_labels(Labels labels) {
  if (index_ != nullptr) index_->remove(*this, labels_);
  labels_ = std::move(labels);
  if (index_ != nullptr) index_->add(*this, labels_);
}

std::optional<Sample> Series::number_before(int64_t time) const {
  std::optional<Sample> found;
  samples.scan_back(horizon(), time - 1, [&](Sample sample) {
    if (!sample.is_nan()) found = sample;
    return !found;
  });
  return found;
}

std::optional<Sample> Series::number_after(int64_t time) const {
  std::optional<Sample> found;
  if (time >= samples.last().time) return found;
  samples.scan(std::max(time + 1, horizon()), latest_time, [&](Sample sample) {
    if (!sample.is_nan()) found = sample;
    return !found;
  });
  return found;
}

bool Series::add(Sample sample, Policy policy) {
  if (!samples.empty() && sample.time <= samples.last().time) {
    samples.insert(sample, options.layout,
                   [&](double old) { return resolve_duplicate(policy, old, sample.value); });
    return false;
  }
  const int64_t old_horizon = horizon();
  if (samples.append(sample, options.layout)) samples.drop_chunks_before(old_horizon);
  return true;
}

Series* Series::target_of(const Rule& rule, Database& db) const {
  Series* target = series_at(db.peek(rule.target));
  return feeds(target) ? target : nullptr;
}

Series* Series::source_in(Database& db) const {
  Series* found = source ? series_at(db.peek(*source)) : nullptr;
  return is_fed_by(found) ? found : nullptr;
}

const Rule* Series::rule_for(std::string_view target) const {
  const auto found =
      std::find_if(rules.begin(), rules.end(), [&](const Rule& rule) { return rule.target == target; });
  return found != rules.end() ? &*found : nullptr;
}

void Series::place(Database& db, std::string_view new_key) {
  if (key != new_key) {
    // A copy or a payload has no claim to the rules of the key that it was made from.
    index_ != nullptr ? tell_of_renaming(db, new_key) : isolate();
    key = new_key;
  }
  if (index_ != nullptr) return;
  index_ = &db.store().state<LabelIndex>();
  index_->add(*this, labels_);
}

void Series::isolate() {
  source.reset();
  rules.clear();
}

bool Series::feeds(const Series* target) const {
  return target != nullptr && target != this && target->source == key;
}

bool Series::is_fed_by(const Series* other) const {
  return other != nullptr && other != this && other->rule_for(key) != nullptr;
}

/// Rules that no longer count are dropped, since the new name might make them count again.
void Series::tell_of_renaming(const Database& db, std::string_view new_key) {
  const auto find = [&](std::string_view name) { return series_at(db.keys().find(name)); };
  std::erase_if(rules, [&](const Rule& rule) { return !feeds(find(rule.target)); });
  for (const Rule& rule : rules) *find(rule.target)->source = new_key;

  Series* feeder = source ? find(*source) : nullptr;
  if (!is_fed_by(feeder)) return source.reset();
  std::erase_if(feeder->rules, [&](const Rule& rule) { return rule.target == new_key; });
  for (Rule& rule : feeder->rules) {
    if (rule.target == key) rule.target = new_key;
  }
}

Series* series_at(const Entry* entry) {
  return entry != nullptr && entry->is(series_type) ? static_cast<Series*>(entry->collection()) : nullptr;
}

std::vector<const Series*> find_matching(Database& db, const Filter& filter) {
  std::vector<const Series*> found = db.store().state<LabelIndex>().candidates(filter);
  std::erase_if(found, [&](const Series* series) {
    if (!filter.matches(series->labels())) return true;
    // A look-up that removed an expired key could free a later candidate.
    const Entry* entry = db.keys().find(series->key);
    return series_at(entry) != series || db.has_expired(*entry);
  });
  std::sort(found.begin(), found.end(),
            [](const Series* left, const Series* right) { return left->key < right->key; });
  found.erase(std::unique(found.begin(), found.end()), found.end());
  return found;
}

}  // namespace trawl::time_series
