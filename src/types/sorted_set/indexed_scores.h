#pragma once

#include "containers/dict.h"
#include "containers/ordered_index.h"
#include "containers/sampling.h"
#include "store/collection.h"
#include "types/sorted_set/score_order.h"
#include "types/sorted_set/scored_member.h"

namespace trawl {

/// A SortedSet's large form: a dict that owns the members, and an index of them in order. SortedSet explains
/// the methods.
class IndexedScores : public OnHeap {
 public:
  IndexedScores(Heap& heap, uint64_t seed) : heap_(&heap), members_(heap, seed), index_(heap) {}

  size_t size() const { return members_.size(); }
  size_t memory_usage(size_t samples) const;
  HashTable& table() const { return members_.table(); }

  std::optional<double> score(std::string_view member) const;
  std::optional<size_t> rank(std::string_view member) const;
  size_t rank(ScoreCut cut) const;
  size_t rank(NameCut cut) const;

  void walk(Ranks ranks, Order order, TakeScored take) const;
  void sample(Sample sample, Random& random, TakeScored take) const;
  Cursor scan(Cursor cursor, PageSpec page, const Glob& pattern, ScannableCollection::Emit emit) const;

  void reserve(size_t count) { members_.reserve(count); }
  void update(std::string_view member, Rescore rescore);

  /// For a new member that comes after all the others.
  void append(std::string_view member, double score);

  bool remove(std::string_view member);
  void erase(Ranks ranks);
  bool dismantle(size_t effort) { return index_.dismantle(effort) || members_.dismantle(effort); }

 private:
  /// The score is repeated here so that a search touches a member only to break a tie.
  struct Item {
    double score;
    const ScoredMember* member;
  };

  size_t count_before(std::string_view member, double score) const;
  size_t rank_of(const ScoredMember& member) const { return count_before(member.key(), member.score()); }
  void add_to_index(size_t rank, const ScoredMember& added);
  void move(ScoredMember& member, double score);

  Heap* heap_;
  Dict<ScoredMember> members_;
  OrderedIndex<Item> index_;
  size_t member_bytes_ = 0;
};

}  // namespace trawl
