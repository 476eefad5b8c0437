#include "types/sorted_set/sorted_set.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <functional>
#include <numeric>
#include <utility>
#include <vector>

#include "config/settings.h"
#include "containers/packing.h"
#include "types/sorted_set/indexed_scores.h"

namespace trawl {

template <class Self, class Use>
auto SortedSet::with_form(Self& self, const Use& use) {
  if (auto* compact = std::get_if<PackedScores>(&self.form_)) return use(*compact);
  return use(*std::get<Indexed>(self.form_));
}

template <class Cut>
Ranks SortedSet::ranks_between(Cut from, Cut to) const {
  return with_form(*this, [&](const auto& form) {
    const size_t first = form.rank(from);
    return Ranks{first, std::max(first, form.rank(to))};
  });
}

SortedSet::SortedSet(StoreContext& context)
    : CollectionOf(context), form_(PackedScores(PackedList(context.heap))) {}

SortedSet::~SortedSet() = default;

size_t SortedSet::size() const {
  return with_form(*this, [](const auto& form) { return form.size(); });
}

size_t SortedSet::memory_usage(size_t samples) const {
  const PackedList* list = packed();
  return Heap::block_size(sizeof *this) +
         (list != nullptr ? list->memory_usage() : std::get<Indexed>(form_)->memory_usage(samples));
}

std::unique_ptr<Collection> SortedSet::clone() const {
  auto copy = make_on<SortedSet>(context().heap, context());
  if (const PackedList* list = packed()) {
    copy->form_ = PackedScores(list->clone());
  } else {
    copy->form_ = indexed_copy(size());
  }
  return copy;
}

bool SortedSet::dismantle(size_t effort) {
  return packed() == nullptr && std::get<Indexed>(form_)->dismantle(effort);
}

HashTable* SortedSet::table() const {
  return packed() == nullptr ? &std::get<Indexed>(form_)->table() : nullptr;
}

Cursor SortedSet::scan(Cursor cursor, PageSpec page, const Glob& pattern, Emit emit) const {
  return with_form(*this, [&](const auto& form) { return form.scan(cursor, page, pattern, emit); });
}

const PackedList* SortedSet::packed() const {
  const auto* compact = std::get_if<PackedScores>(&form_);
  return compact != nullptr ? &compact->list() : nullptr;
}

std::optional<double> SortedSet::score(std::string_view member) const {
  return with_form(*this, [&](const auto& form) { return form.score(member); });
}

std::optional<size_t> SortedSet::rank(std::string_view member) const {
  return with_form(*this, [&](const auto& form) { return form.rank(member); });
}

Ranks SortedSet::between(ScoreCut from, ScoreCut to) const { return ranks_between(from, to); }
Ranks SortedSet::between(NameCut from, NameCut to) const { return ranks_between(from, to); }

void SortedSet::walk(Ranks ranks, Order order, TakeScored take) const {
  with_form(*this, [&](const auto& form) { form.walk(ranks, order, take); });
}

void SortedSet::for_each(Ranks ranks, Order order, VisitScored visit) const {
  walk(ranks, order, [&](std::string_view member, double score) {
    visit(member, score);
    return true;
  });
}

void SortedSet::sample(Sample sample, Random& random, TakeScored take) const {
  if (!sample.repeats && sample.count >= size()) return walk(all(), Order::descending, take);
  with_form(*this, [&](const auto& form) { form.sample(sample, random, take); });
}

void SortedSet::reserve(size_t count, size_t longest) {
  if (packed() != nullptr && !fits_compact_form(count, longest)) form_ = indexed_copy(count);
}

bool SortedSet::pack(PackedList::Elements members, std::span<const double> scores) {
  const Settings& settings = context().settings;
  if (std::cmp_greater(members.size(), settings.zset_max_listpack_entries)) return false;
  std::vector<size_t> order(members.size());
  std::iota(order.begin(), order.end(), 0);
  const auto precedes = [&](size_t left, size_t right) {
    if (scores[left] != scores[right]) return scores[left] < scores[right];
    return members[left].text().view() < members[right].text().view();
  };
  const auto is_in_order = [&] {
    return std::ranges::adjacent_find(order, std::not_fn(precedes)) == order.end();
  };
  if (!is_in_order()) {
    std::ranges::sort(order, precedes);
    if (!is_in_order()) return false;
  }
  std::deque<NumberText> texts;
  std::vector<Element> items;
  items.reserve(2 * members.size());
  for (const size_t index : order) {
    const double score = scores[index];
    const bool is_whole =
        std::abs(score) <= 0x1p52 && score == static_cast<double>(static_cast<int64_t>(score));
    items.push_back(members[index]);
    items.push_back(is_whole ? Element(static_cast<int64_t>(score))
                             : Element(texts.emplace_back(PackedScores::text_of(score))));
  }
  auto list = pack_if_short(context().heap, items, 2, settings.zset_max_listpack_value);
  if (list) form_ = PackedScores(std::move(*list));
  return list.has_value();
}

void SortedSet::update(std::string_view member, Rescore rescore) {
  if (packed() == nullptr || fits_compact_form(size() + 1, member.size()) || score(member)) {
    with_form(*this, [&](auto& form) { form.update(member, rescore); });
  } else if (const auto first_score = rescore(std::nullopt)) {
    form_ = indexed_copy(size() + 1);
    std::get<Indexed>(form_)->update(member, [&](std::optional<double>) { return first_score; });
  }
}

bool SortedSet::set(std::string_view member, double score) {
  bool added = false;
  update(member, [&](std::optional<double> old_score) {
    added = !old_score;
    return score;
  });
  return added;
}

bool SortedSet::remove(std::string_view member) {
  return with_form(*this, [&](auto& form) { return form.remove(member); });
}

void SortedSet::erase(Ranks ranks) {
  with_form(*this, [&](auto& form) { form.erase(ranks); });
}

bool SortedSet::fits_compact_form(size_t count, size_t longest) const {
  const Settings& settings = context().settings;
  return std::cmp_less_equal(count, settings.zset_max_listpack_entries) &&
         std::cmp_less_equal(longest, settings.zset_max_listpack_value) &&
         packed()->byte_size() + longest <= PackedList::safe_bytes;
}

SortedSet::Indexed SortedSet::indexed_copy(size_t capacity) const {
  auto copy = make_on<IndexedScores>(context().heap, context().heap, context().seed);
  copy->reserve(capacity);
  for_each([&](std::string_view member, double score) { copy->append(member, score); });
  return copy;
}

}  // namespace trawl
