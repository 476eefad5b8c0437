#include "types/sorted_set/packed_scores.h"

#include "base/glob.h"
#include "base/numbers.h"

namespace trawl {
namespace {

double score_of_pair(PackedList::Iterator pair) {
  const Element score = *pair.next();
  return score.is_integer() ? static_cast<double>(score.integer()) : parse_double(score.string()).value_or(0);
}

bool take_pair(PackedList::Iterator pair, TakeScored take) {
  return take((*pair).text(), score_of_pair(pair));
}

template <class Passes>
size_t count_leading_pairs(const PackedList& list, const Passes& passes) {
  size_t count = 0;
  for (auto pair = list.begin(); pair != list.end() && passes(pair); pair = pair.next(2)) ++count;
  return count;
}

}  // namespace

std::optional<double> PackedScores::score(std::string_view member) const {
  const auto pair = list_.find(member, 2);
  if (pair == list_.end()) return std::nullopt;
  return score_of_pair(pair);
}

std::optional<size_t> PackedScores::rank(std::string_view member) const {
  const Element wanted(member);
  const size_t rank = count_leading_pairs(list_, [&](auto pair) { return *pair != wanted; });
  if (rank == size()) return std::nullopt;
  return rank;
}

size_t PackedScores::rank(ScoreCut cut) const {
  return count_leading_pairs(list_, [&](auto pair) { return cut.follows(score_of_pair(pair)); });
}

size_t PackedScores::rank(NameCut cut) const {
  return count_leading_pairs(list_, [&](auto pair) { return cut.follows((*pair).text()); });
}

void PackedScores::walk(Ranks ranks, Order order, TakeScored take) const {
  if (ranks.empty()) return;
  const bool ascending = order == Order::ascending;
  auto pair = list_.at(2 * (ascending ? ranks.first : ranks.last - 1));
  for (size_t left = ranks.size(); take_pair(pair, take) && --left > 0;) {
    pair = ascending ? pair.next(2) : pair.previous(2);
  }
}

void PackedScores::sample(Sample sample, Random& random, TakeScored take) const {
  sample_packed(list_, 2, sample, random, [&](PackedList::Iterator pair) { return take_pair(pair, take); });
}

Cursor PackedScores::scan(Cursor, PageSpec, const Glob& pattern, ScannableCollection::Emit emit) const {
  for (auto pair = list_.begin(); pair != list_.end(); pair = pair.next(2)) {
    const ElementText member = (*pair).text();
    if (pattern.matches(member)) emit(member, (*pair.next()).text());
  }
  return 0;
}

void PackedScores::update(std::string_view member, Rescore rescore) {
  const auto old_pair = list_.find(member, 2);
  const bool present = old_pair != list_.end();
  const auto old_score = present ? std::optional(score_of_pair(old_pair)) : std::nullopt;
  const auto score = rescore(old_score);
  if (!score || score == old_score) return;

  const NumberText text = text_of(*score);
  const auto place = place_for(member, *score);
  if (present && (place == old_pair || place == old_pair.next(2))) {
    list_.replace(old_pair.next(), text);
    return;
  }
  // The new pair goes in first, so that running out of memory loses nothing.
  const size_t old_offset = list_.offset_of(old_pair);
  const size_t old_bytes = list_.byte_size();
  const size_t new_offset = list_.offset_of(list_.insert(place, {member, text}));
  if (!present) return;
  const size_t shift = new_offset < old_offset ? list_.byte_size() - old_bytes : 0;
  list_.erase(list_.at_offset(old_offset + shift), 2);
}

bool PackedScores::remove(std::string_view member) {
  const auto pair = list_.find(member, 2);
  if (pair == list_.end()) return false;
  list_.erase(pair, 2);
  return true;
}

void PackedScores::erase(Ranks ranks) {
  if (!ranks.empty()) list_.erase(list_.at(2 * ranks.first), 2 * ranks.size());
}

PackedList::Iterator PackedScores::place_for(std::string_view member, double score) const {
  const auto precedes = [&](PackedList::Iterator pair) {
    const double other = score_of_pair(pair);
    return other != score ? other < score : (*pair).text().view() < member;
  };
  // Copies, loads and scores that are times all arrive in order.
  if (list_.empty() || precedes(list_.end().previous(2))) return list_.end();
  auto pair = list_.begin();
  while (precedes(pair)) pair = pair.next(2);
  return pair;
}

}  // namespace trawl
