#pragma once

#include <span>

#include "base/function_ref.h"
#include "containers/packed_list.h"
#include "types/stream/stream_id.h"

namespace trawl {

/// Names and values in turn.
using StreamFields = std::span<const std::string_view>;

/// A view of one entry, which lasts until its stream changes.
class StreamEntry {
 public:
  StreamId id() const { return id_; }
  size_t field_count() const { return field_count_; }

  /// Calls `visit(Element)` on each name and value in turn.
  template <class Visit>
  void for_each_element(const Visit& visit) const {
    PackedList::Iterator name = shared_names_;
    PackedList::Iterator own = elements_;
    for (size_t left = field_count_; left > 0; --left) {
      visit(*(shares_names() ? name++ : own++));
      visit(*own++);
    }
  }

 private:
  friend class StreamNode;

  static constexpr int64_t deleted_flag = 1;
  static constexpr int64_t shared_names_flag = 2;

  bool deleted() const { return (flags_ & deleted_flag) != 0; }
  bool shares_names() const { return (flags_ & shared_names_flag) != 0; }
  PackedList::Iterator end() const { return elements_.next(field_count_ * (shares_names() ? 1 : 2) + 1); }

  StreamId id_;
  int64_t flags_ = 0;
  size_t field_count_ = 0;
  PackedList::Iterator start_;
  PackedList::Iterator elements_;
  PackedList::Iterator shared_names_;
};

/// A run of entries in one packed list, laid out as in an RDB file:
///
///     header  live count, deleted count, name count, the first entry's names, 0
///     entry   flags, ms, sequence, its values | its field count, names and values, the number of these items
///
/// Ids are stored as differences from the node's base. A deleted entry keeps its place until the node goes.
class StreamNode {
 public:
  /// A node of one entry.
  StreamNode(Heap& heap, StreamId id, StreamFields fields);

  /// Checks the whole layout of untrusted items, and that the ids of the live entries rise.
  static std::optional<StreamNode> from_packed(StreamId base, PackedList items);

  StreamNode clone() const { return {base_, items_.clone()}; }

  StreamId base() const { return base_; }
  const PackedList& packed() const { return items_; }

  size_t size() const { return items_.front().integer(); }
  size_t deleted_count() const { return (*items_.begin().next()).integer(); }

  /// That entry may have been deleted.
  StreamId last_id() const { return read(start_of_entry_before(items_.end()), header()).id(); }

  /// These call `visit(const StreamEntry&)` on each live entry, and return false as soon as it does.
  template <class Visit>
  bool walk_forwards(const Visit& visit) const {
    const Header layout = header();
    for (auto place = layout.first_entry(); place != items_.end();) {
      const StreamEntry entry = read(place, layout);
      if (!entry.deleted() && !visit(entry)) return false;
      place = entry.end();
    }
    return true;
  }

  template <class Visit>
  bool walk_backwards(const Visit& visit) const {
    const Header layout = header();
    const auto first = layout.first_entry();
    for (auto place = items_.end(); place != first;) {
      place = start_of_entry_before(place);
      const StreamEntry entry = read(place, layout);
      if (!entry.deleted() && !visit(entry)) return false;
    }
    return true;
  }

  /// `id` must be above last_id().
  void append(StreamId id, StreamFields fields);

  /// Deletes the first `limit` live entries in the range, and returns how many there were.
  size_t erase(StreamRange range, size_t limit);

  /// Deletes the live entries in the range that `choose(StreamId)` is true of, up to `limit` of them.
  size_t erase_chosen(StreamRange range, size_t limit, FunctionRef<bool(StreamId)> choose);

  /// Drops the entries above `id`, all of which must have been deleted.
  void forget_after(StreamId id);

 private:
  struct Header {
    size_t name_count;
    PackedList::Iterator names;

    PackedList::Iterator first_entry() const { return names.next(name_count + 1); }
  };

  StreamNode(StreamId base, PackedList items) : base_(base), items_(std::move(items)) {}

  Header header() const {
    const auto count = items_.begin().next(2);
    return {static_cast<size_t>((*count).integer()), count.next()};
  }

  static PackedList::Iterator start_of_entry_before(PackedList::Iterator place) {
    --place;
    return place.previous((*place).integer());
  }

  StreamEntry read(PackedList::Iterator place, const Header& layout) const {
    StreamEntry entry;
    entry.start_ = place;
    entry.flags_ = (*place++).integer();
    entry.id_.ms = base_.ms + (*place++).integer();
    entry.id_.sequence = base_.sequence + (*place++).integer();
    entry.field_count_ = entry.shares_names() ? layout.name_count : (*place++).integer();
    entry.elements_ = place;
    entry.shared_names_ = layout.names;
    return entry;
  }

  bool has_names_of(StreamFields fields) const;
  void set_counts(size_t live, size_t deleted);
  bool is_sound() const;

  StreamId base_;
  PackedList items_;
};

}  // namespace trawl
