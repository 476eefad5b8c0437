#pragma once

#include <memory>
#include <optional>
#include <string_view>
#include <variant>

#include "store/collection.h"
#include "types/sorted_set/packed_scores.h"
#include "types/sorted_set/score_order.h"

namespace trawl {

extern const ValueType sorted_set_type;

class IndexedScores;

/// Members in order of score. It starts compact, and changes form for good when it passes a configured limit.
/// No score may be NaN.
class SortedSet final : public CollectionOf<sorted_set_type, ScannableCollection> {
 public:
  explicit SortedSet(StoreContext& context);
  ~SortedSet() override;

  size_t size() const override;
  std::string_view encoding() const override { return packed() != nullptr ? "listpack" : "skiplist"; }
  size_t memory_usage(size_t samples) const override;
  std::unique_ptr<Collection> clone() const override;
  bool dismantle(size_t effort) override;
  HashTable* table() const override;
  Cursor scan(Cursor cursor, PageSpec page, const Glob& pattern, Emit emit) const override;

  /// The compact form's members and scores, or null in the large form.
  const PackedList* packed() const;

  std::optional<double> score(std::string_view member) const;
  std::optional<size_t> rank(std::string_view member) const;

  Ranks all() const { return {0, size()}; }
  Ranks between(ScoreCut from, ScoreCut to) const;

  /// This has a meaning only if all scores are equal.
  Ranks between(NameCut from, NameCut to) const;

  void walk(Ranks ranks, Order order, TakeScored take) const;
  void for_each(Ranks ranks, Order order, VisitScored visit) const;
  void for_each(VisitScored visit) const { for_each(all(), Order::ascending, visit); }
  void sample(Sample sample, Random& random, TakeScored take) const;

  /// Takes at once the form, and the table, that `count` members of up to `longest` bytes need.
  void reserve(size_t count, size_t longest = 0);

  /// Fills a new set at once with distinct members in any order, if the compact form can hold them. It also
  /// declines if a member comes twice with one score.
  bool pack(PackedList::Elements members, std::span<const double> scores);

  /// Adds a member or changes its score, with one look-up. If `rescore` throws, nothing changes.
  void update(std::string_view member, Rescore rescore);

  /// Returns whether the member is new.
  bool set(std::string_view member, double score);

  bool remove(std::string_view member);
  void erase(Ranks ranks);

 private:
  using Indexed = std::unique_ptr<IndexedScores>;

  /// Calls `use` with the present form.
  template <class Self, class Use>
  static auto with_form(Self& self, const Use& use);

  template <class Cut>
  Ranks ranks_between(Cut from, Cut to) const;

  bool fits_compact_form(size_t count, size_t longest) const;
  Indexed indexed_copy(size_t capacity) const;

  std::variant<PackedScores, Indexed> form_;
};

}  // namespace trawl
