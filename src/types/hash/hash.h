#pragma once

#include <memory>
#include <variant>

#include "store/collection.h"
#include "types/hash/hash_forms.h"

namespace trawl {

extern const ValueType hash_type;

/// Fields with values, and perhaps with expiries. It starts packed and never goes back from a table.
///
/// Views that it gives last until it next changes, and those that it is given must not be its own.
class Hash final : public CollectionOf<hash_type, ScannableCollection> {
 public:
  /// The latest expiry that Redis accepts for a field.
  static constexpr int64_t latest_expiry = (int64_t{1} << 46) - 1;

  explicit Hash(StoreContext& context);

  /// Call this before setting `count` fields. If they alone outgrow the packed form, a table is made for
  /// them.
  void expect(size_t count);

  /// Fills a new hash at once with distinct names and their values in turn, if the packed form can hold them.
  bool pack(PackedList::Elements items);

  /// In turn. Null unless the encoding is "listpack".
  const PackedList* names_and_values() const {
    return std::holds_alternative<Packed>(form_) && !is_named_table_ ? packed() : nullptr;
  }

  std::optional<ElementText> get(std::string_view name) const;
  bool contains(std::string_view name) const { return expiry(name).has_value(); }

  /// Returns whether the field is new.
  bool set(std::string_view name, std::string_view value, ExpiryOnSet on_set = ExpiryOnSet::clear);
  bool remove(std::string_view name);

  void for_each(FunctionRef<void(const HashField&)> visit) const;
  void sample(Sample sample, Random& random, FieldVisitor visit) const;

  /// Nothing if there is no such field, and no_field_expiry if it lasts.
  std::optional<int64_t> expiry(std::string_view name) const;

  /// The field must exist. no_field_expiry makes it last.
  void set_expiry(std::string_view name, int64_t expiry);

  /// The fields whose time has passed, and that are still here.
  size_t count_expired() const;

  /// Turns a listpack into a listpackex, or for Valkey into a table, as set_expiry() would.
  void allow_expiries();

  size_t size() const override;
  std::string_view encoding() const override;
  size_t memory_usage(size_t samples) const override;
  std::unique_ptr<Collection> clone() const override;
  bool dismantle(size_t effort) override;
  HashTable* table() const override;
  void unpack_named_table() override;
  Cursor scan(Cursor cursor, PageSpec page, const Glob& pattern, Emit emit) const override;
  std::optional<int64_t> next_expiry() const override;
  void expire_elements(size_t limit, FunctionRef<void(std::string_view)> removed) override;
  Overdue overdue_elements() const override;
  void shift_expiries(int64_t milliseconds) override;

 private:
  using Packed = PackedFields<false>;
  using Expiring = PackedFields<true>;

  /// Calls `use` with the present form.
  template <class Self, class Use>
  static auto with_form(Self& self, const Use& use);

  /// The same, unless the form is one that holds no expiries.
  template <class Use>
  void with_expiring_form(const Use& use);

  /// One of these two is null.
  const PackedList* packed() const;
  FieldTable* large() const;

  std::unique_ptr<FieldTable> copy_to_table(size_t capacity) const;

  [[no_unique_address]] std::variant<Packed, Expiring, std::unique_ptr<FieldTable>> form_;
  bool is_named_table_ = false;  // See may_stand_in_for_table().
};

}  // namespace trawl
