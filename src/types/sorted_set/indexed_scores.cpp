#include "types/sorted_set/indexed_scores.h"

#include <array>
#include <charconv>

#include "base/glob.h"
#include "containers/prefetch.h"

namespace trawl {

size_t IndexedScores::memory_usage(size_t /*samples*/) const {
  return Heap::block_size(sizeof *this) + table().memory_usage() + index_.memory_usage() + member_bytes_;
}

std::optional<double> IndexedScores::score(std::string_view member) const {
  const ScoredMember* found = members_.find(member);
  if (found == nullptr) return std::nullopt;
  return found->score();
}

std::optional<size_t> IndexedScores::rank(std::string_view member) const {
  const ScoredMember* found = members_.find(member);
  if (found == nullptr) return std::nullopt;
  return rank_of(*found);
}

size_t IndexedScores::rank(ScoreCut cut) const {
  return index_.partition_point([&](const Item& item) { return cut.follows(item.score); });
}

size_t IndexedScores::rank(NameCut cut) const {
  return index_.partition_point([&](const Item& item) { return cut.follows(item.member->key()); });
}

void IndexedScores::walk(Ranks ranks, Order order, TakeScored take) const {
  const bool ascending = order == Order::ascending;
  while (!ranks.empty()) {
    auto run = ascending ? index_.run_from(ranks.first) : index_.run_to(ranks.last - 1);
    const size_t count = std::min(run.size(), ranks.size());
    run = ascending ? run.first(count) : run.last(count);
    for (const Item& item : run) prefetch_line(item.member);
    for (size_t i = 0; i < count; ++i) {
      const Item& item = run[ascending ? i : count - 1 - i];
      if (!take(item.member->key(), item.score)) return;
    }
    ranks = slice(ranks, order, count, SIZE_MAX);
  }
}

void IndexedScores::sample(Sample sample, Random& random, TakeScored take) const {
  sample_dict(members_, sample, random,
              [&](const ScoredMember& member) { return take(member.key(), member.score()); });
}

Cursor IndexedScores::scan(Cursor cursor, PageSpec page, const Glob& pattern,
                           ScannableCollection::Emit emit) const {
  const auto matches = [&](const ScoredMember& member) { return pattern.matches(member.key()); };
  const auto emit_member = [&](const ScoredMember& member) {
    // Here alone Redis prints 17 significant digits, not the fewest that identify the score.
    std::array<char, 32> text;
    const char* end =
        std::to_chars(text.begin(), text.end(), member.score(), std::chars_format::general, 17).ptr;
    emit(member.key(), {text.data(), end});
  };
  return members_.scan(cursor, page, matches, emit_member).cursor;
}

void IndexedScores::update(std::string_view member, Rescore rescore) {
  const auto slot = members_.locate(member);
  if (ScoredMember* present = slot.node()) {
    const auto score = rescore(present->score());
    if (score && *score != present->score()) move(*present, *score);
    return;
  }
  const auto score = rescore(std::nullopt);
  if (!score) return;
  const size_t rank = count_before(member, *score);
  add_to_index(rank, *members_.insert(slot, ScoredMember::make(*heap_, member, *score)));
}

void IndexedScores::append(std::string_view member, double score) {
  const size_t rank = size();
  add_to_index(rank, *members_.insert(ScoredMember::make(*heap_, member, score)));
}

void IndexedScores::add_to_index(size_t rank, const ScoredMember& added) {
  try {
    index_.insert(rank, {added.score(), &added});
  } catch (...) {
    members_.remove(added.key());
    throw;
  }
  member_bytes_ += added.memory_usage();
}

bool IndexedScores::remove(std::string_view member) {
  const auto removed = members_.remove(member);
  if (!removed) return false;
  member_bytes_ -= removed->memory_usage();
  const size_t rank = rank_of(*removed);
  index_.erase(rank, rank + 1);
  return true;
}

void IndexedScores::erase(Ranks ranks) {
  walk(ranks, Order::ascending, [&](std::string_view member, double) {
    member_bytes_ -= members_.remove(member)->memory_usage();
    return true;
  });
  index_.erase(ranks.first, ranks.last);
}

size_t IndexedScores::count_before(std::string_view member, double score) const {
  return index_.partition_point([&](const Item& item) {
    return item.score != score ? item.score < score : item.member->key() < member;
  });
}

void IndexedScores::move(ScoredMember& member, double score) {
  // The new item goes in first, so that running out of memory loses nothing.
  index_.insert(count_before(member.key(), score), {score, &member});
  const size_t old_rank = rank_of(member);
  index_.erase(old_rank, old_rank + 1);
  member.set_score(score);
}

}  // namespace trawl
