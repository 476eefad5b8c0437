#pragma once

#include "containers/packed_list.h"
#include "containers/sampling.h"
#include "store/collection.h"
#include "types/sorted_set/score_order.h"

namespace trawl {

/// A SortedSet's compact form: each member followed by its score, in order. SortedSet explains the methods.
class PackedScores {
 public:
  explicit PackedScores(PackedList list) : list_(std::move(list)) {}

  /// As in Redis, this form keeps a whole score as an integer, and so has no negative zero.
  static NumberText text_of(double score) { return NumberText(score == 0 ? 0.0 : score); }

  const PackedList& list() const { return list_; }
  size_t size() const { return list_.size() / 2; }

  std::optional<double> score(std::string_view member) const;
  std::optional<size_t> rank(std::string_view member) const;
  size_t rank(ScoreCut cut) const;
  size_t rank(NameCut cut) const;

  void walk(Ranks ranks, Order order, TakeScored take) const;
  void sample(Sample sample, Random& random, TakeScored take) const;
  Cursor scan(Cursor cursor, PageSpec page, const Glob& pattern, ScannableCollection::Emit emit) const;

  void update(std::string_view member, Rescore rescore);
  bool remove(std::string_view member);
  void erase(Ranks ranks);

 private:
  /// The first pair that does not come before this member and score.
  PackedList::Iterator place_for(std::string_view member, double score) const;

  PackedList list_;
};

}  // namespace trawl
