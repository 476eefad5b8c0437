#pragma once

#include <optional>
#include <string_view>

#include "containers/dict.h"
#include "containers/packed_list.h"
#include "containers/sampling.h"
#include "containers/text_nodes.h"
#include "types/hash/field_deadlines.h"

// The forms behind Hash, which describes the operations that they share.
namespace trawl {

/// The expiry of a field that has none. Any other is a positive Unix time in milliseconds.
constexpr int64_t no_field_expiry = 0;

/// What becomes of a field's expiry when its value is replaced.
enum class ExpiryOnSet : uint8_t { clear, keep };

struct HashField {
  std::string_view name;
  std::string_view value;
  int64_t expiry = no_field_expiry;
};

/// Returns whether to go on. It must not change the hash.
using FieldVisitor = FunctionRef<bool(const HashField&)>;

/// Names and values in turn, in order of insertion. With `expiring`, an expiry follows each value, and the
/// fields that have one come first, earliest first.
template <bool expiring>
class PackedFields {
 public:
  static constexpr std::string_view encoding = expiring ? "listpackex" : "listpack";

  explicit PackedFields(PackedList list) : list_(std::move(list)) {}

  const PackedList& list() const { return list_; }
  size_t size() const { return list_.size() / stride; }
  size_t memory_usage(size_t /*samples*/) const { return list_.memory_usage(); }

  std::optional<ElementText> get(std::string_view name) const;
  bool set(std::string_view name, std::string_view value, ExpiryOnSet on_set);
  bool remove(std::string_view name);
  void for_each(FieldVisitor visit) const;
  void sample(Sample sample, Random& random, FieldVisitor visit) const;

  std::optional<int64_t> expiry(std::string_view name) const;
  std::optional<int64_t> next_expiry() const;

  /// These three are only for the expiring form.
  void set_expiry(std::string_view name, int64_t expiry);
  void expire(int64_t until, size_t limit, FunctionRef<void(std::string_view)> removed);
  void move_expiries(FunctionRef<int64_t(int64_t)> move);

 private:
  using Place = PackedList::Iterator;
  static constexpr size_t stride = expiring ? 3 : 2;

  static int64_t expiry_at(Place field) { return expiring ? (*field.next(2)).integer() : no_field_expiry; }
  static bool visit_at(Place field, FieldVisitor visit);

  /// Writes a field anew, in the place that `field.expiry` gives it. `field` must not be a view of the list.
  void relocate(Place old, const HashField& field);

  PackedList list_;
};

/// A node has a ticket exactly when its field has an expiry.
class FieldTable : public OnHeap {
 public:
  static constexpr std::string_view encoding = "hashtable";

  FieldTable(Heap& heap, uint64_t seed, size_t capacity);

  const Dict<FieldNode>& dict() const { return dict_; }
  size_t size() const { return dict_.size(); }
  size_t memory_usage(size_t samples) const;
  bool dismantle(size_t effort) { return dict_.dismantle(effort / Bucket::slots + 1); }

  /// For a name that is known to be absent.
  void add(const HashField& field);

  std::optional<ElementText> get(std::string_view name) const;
  bool set(std::string_view name, std::string_view value, ExpiryOnSet on_set);
  bool remove(std::string_view name);
  void for_each(FieldVisitor visit) const;
  void sample(Sample sample, Random& random, FieldVisitor visit) const;

  std::optional<int64_t> expiry(std::string_view name) const;
  std::optional<int64_t> next_expiry() const;
  void set_expiry(std::string_view name, int64_t expiry);
  void expire(int64_t until, size_t limit, FunctionRef<void(std::string_view)> removed);
  size_t count_expired(int64_t until, size_t most) const { return deadlines_.count_until(until, most); }
  bool outlives(int64_t until) const { return deadlines_.size() < size() || deadlines_.has_any_after(until); }
  void move_expiries(FunctionRef<int64_t(int64_t)> move) { deadlines_.move_all(move); }

 private:
  int64_t expiry_of(const FieldNode& node) const {
    return node.has_ticket() ? deadlines_.deadline_of(node) : no_field_expiry;
  }
  void replace(const Dict<FieldNode>::Slot& slot, std::unique_ptr<FieldNode> node);
  HashField field_of(const FieldNode& node) const { return {node.key(), node.value(), expiry_of(node)}; }

  Dict<FieldNode> dict_;
  FieldDeadlines deadlines_;
  Heap* heap_;
  size_t node_bytes_ = 0;
};

}  // namespace trawl
