#pragma once

#include <memory>
#include <variant>

#include "containers/dict.h"
#include "containers/int_set.h"
#include "containers/packed_list.h"
#include "containers/sampling.h"
#include "containers/text_nodes.h"
#include "store/collection.h"

namespace trawl {

extern const ValueType set_type;

/// Distinct strings. As it grows it goes from an intset to a listpack to a table, and never back.
///
/// A visitor may look members up, but must not change the set.
class Set final : public CollectionOf<set_type, ScannableCollection> {
 public:
  explicit Set(StoreContext& context);

  /// Call this before adding `count` members, starting with `first`. It skips the forms that they would
  /// outgrow.
  void expect(size_t count, std::string_view first);

  /// Whatever the settings say.
  void make_table(size_t capacity) { form_ = copy_to_table(capacity); }

  /// Fills a new set at once with distinct members, if a compact form can hold them.
  bool pack(PackedList::Elements members);

  /// The same, but only as an intset.
  bool pack_integers(PackedList::Elements members);

  /// Takes `members` itself, if it may stay an intset.
  bool adopt(IntSet& members);

  /// Returns whether the member is new. If it makes the set a table, that has room for `capacity` members.
  bool add(std::string_view member, size_t capacity = 0);
  bool remove(std::string_view member);
  bool contains(std::string_view member) const;

  /// A view lasts only for the visit.
  void for_each(FunctionRef<void(std::string_view)> visit) const;

  /// `visit` returns whether to go on.
  void sample(Sample sample, Random& random, FunctionRef<bool(std::string_view)> visit) const;

  /// Removes up to `count` members at random, showing each to `visit` first.
  void pop(size_t count, Random& random, FunctionRef<void(std::string_view)> visit);

  /// For comparing sets without printing their integers. Elements last until the set changes, and `visit`
  /// returns whether to go on.
  void for_each_element(FunctionRef<bool(Element)> visit) const;
  bool contains_element(Element member) const;

  /// Null unless that is the set's form.
  const IntSet* integers() const { return std::get_if<IntSet>(&form_); }

  size_t size() const override;
  std::string_view encoding() const override;
  size_t memory_usage(size_t samples) const override;
  std::unique_ptr<Collection> clone() const override;
  bool dismantle(size_t effort) override;
  HashTable* table() const override;
  void unpack_named_table() override;
  Cursor scan(Cursor cursor, PageSpec page, const Glob& pattern, Emit emit) const override;

 private:
  struct Table : Dict<MemberNode>, OnHeap {
    using Dict::Dict;

    /// What goes in or out passes through one of these, for `node_bytes`.
    void count_in(const MemberNode* node) { node_bytes += Heap::block_size(node->byte_size()); }
    Owned count_out(Owned node) {
      if (node) node_bytes -= Heap::block_size(node->byte_size());
      return node;
    }

    size_t node_bytes = 0;
  };

  /// Of these two and integers(), two are null.
  const PackedList* packed() const { return std::get_if<PackedList>(&form_); }
  Table* large() const;

  bool outgrows_integers(size_t count) const;
  bool outgrows_packed(size_t count) const;

  /// Whether a listpack could hold the members of a compact set and one more.
  bool can_pack_with(std::string_view member) const;

  PackedList copy_to_packed() const;
  std::unique_ptr<Table> copy_to_table(size_t capacity) const;

  [[no_unique_address]] std::variant<IntSet, PackedList, std::unique_ptr<Table>> form_;
  bool is_named_table_ = false;  // See may_stand_in_for_table().
};

}  // namespace trawl
