#include "types/stream/stream_node.h"

#include <vector>

namespace trawl {
namespace {

/// Steps through items that may be anything. After a fault it stays failed and gives zeros.
class StreamItemChecker {
 public:
  explicit StreamItemChecker(const PackedList& items) : place_(items.begin()), end_(items.end()) {}

  bool sound() const { return sound_; }
  bool more() const { return sound_ && place_ != end_; }
  void require(bool condition) { sound_ = sound_ && condition; }

  uint64_t integer() {
    require(more() && (*place_).is_integer());
    return sound_ ? (*place_++).integer() : 0;
  }

  void skip(uint64_t count) {
    for (; count > 0 && more(); --count) ++place_;
    require(count == 0);
  }

 private:
  PackedList::Iterator place_;
  PackedList::Iterator end_;
  bool sound_ = true;
};

/// The flags and the two parts of the id.
constexpr size_t stream_entry_head_items = 3;

Element stream_number(uint64_t number) { return static_cast<int64_t>(number); }

}  // namespace

StreamNode::StreamNode(Heap& heap, StreamId id, StreamFields fields) : base_(id), items_(heap) {
  std::vector<Element> items{stream_number(0), stream_number(0), stream_number(fields.size() / 2)};
  for (size_t index = 0; index < fields.size(); index += 2) items.emplace_back(fields[index]);
  items.push_back(stream_number(0));
  items_.append(items);
  append(id, fields);
}

std::optional<StreamNode> StreamNode::from_packed(StreamId base, PackedList items) {
  StreamNode node(base, std::move(items));
  if (!node.is_sound()) return std::nullopt;
  return node;
}

void StreamNode::append(StreamId id, StreamFields fields) {
  const bool shares_names = has_names_of(fields);
  std::vector<Element> items;
  items.reserve(stream_entry_head_items + fields.size() + 2);
  items.push_back(stream_number(shares_names ? StreamEntry::shared_names_flag : 0));
  items.push_back(stream_number(id.ms - base_.ms));
  items.push_back(stream_number(id.sequence - base_.sequence));
  if (shares_names) {
    for (size_t index = 1; index < fields.size(); index += 2) items.emplace_back(fields[index]);
  } else {
    items.push_back(stream_number(fields.size() / 2));
    items.insert(items.end(), fields.begin(), fields.end());
  }
  items.push_back(stream_number(items.size()));
  items_.append(items);
  items_.replace(items_.begin(), stream_number(size() + 1));
}

size_t StreamNode::erase(StreamRange range, size_t limit) {
  return erase_chosen(range, limit, [](StreamId /*id*/) { return true; });
}

size_t StreamNode::erase_chosen(StreamRange range, size_t limit, FunctionRef<bool(StreamId)> choose) {
  size_t erased = 0;
  walk_forwards([&](const StreamEntry& entry) {
    if (entry.id() < range.first) return true;
    if (entry.id() > range.last || erased == limit) return false;
    if (!choose(entry.id())) return true;
    // The flags keep their one byte, so nothing moves under the walk.
    items_.replace(entry.start_, Element(entry.flags_ | StreamEntry::deleted_flag));
    ++erased;
    return true;
  });
  set_counts(size() - erased, deleted_count() + erased);
  return erased;
}

void StreamNode::forget_after(StreamId id) {
  while (last_id() > id) {
    items_.erase(start_of_entry_before(items_.end()), items_.end());
    set_counts(size(), deleted_count() - 1);
  }
}

void StreamNode::set_counts(size_t live, size_t deleted) {
  const std::array counts{stream_number(live), stream_number(deleted)};
  items_.replace(items_.begin(), items_.begin().next(2), counts);
}

bool StreamNode::has_names_of(StreamFields fields) const {
  auto [name_count, name] = header();
  if (name_count != fields.size() / 2) return false;
  for (size_t index = 0; index < fields.size(); index += 2) {
    if (*name++ != Element(fields[index])) return false;
  }
  return true;
}

bool StreamNode::is_sound() const {
  StreamItemChecker items(items_);
  uint64_t live = items.integer();
  uint64_t deleted = items.integer();
  const uint64_t name_count = items.integer();
  items.skip(name_count);
  items.require(items.integer() == 0);

  StreamId previous = base_.previous().value_or(base_);
  while (items.more()) {
    const uint64_t flags = items.integer();
    const StreamId id{base_.ms + items.integer(), base_.sequence + items.integer()};
    items.require(flags <= (StreamEntry::deleted_flag | StreamEntry::shared_names_flag) && id > previous);
    const bool is_live = (flags & StreamEntry::deleted_flag) == 0;
    --(is_live ? live : deleted);
    if (is_live) previous = id;

    const bool shares_names = (flags & StreamEntry::shared_names_flag) != 0;
    const uint64_t field_count = shares_names ? name_count : items.integer();
    items.skip(field_count);
    if (!shares_names) items.skip(field_count);
    const uint64_t length = stream_entry_head_items + (shares_names ? field_count : 2 * field_count + 1);
    items.require(items.integer() == length && field_count > 0);
  }
  return items.sound() && live == 0 && deleted == 0;
}

}  // namespace trawl
