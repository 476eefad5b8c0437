#include "types/stream/stream.h"

#include <algorithm>

#include "config/dialect.h"
#include "config/settings.h"

namespace trawl {
namespace {

/// A group's lag allows for entries that went from the stream's start before it read them.
constexpr Difference lag_allows_for_trims{"7.4.0", Valkey::lacks};

size_t stream_field_bytes(StreamFields fields) {
  size_t bytes = 0;
  for (const std::string_view text : fields) bytes += text.size();
  return bytes;
}

ProducerLimits usual_producer_limits(const Settings& settings) {
  return {static_cast<int32_t>(settings.stream_idmp_duration),
          static_cast<int32_t>(settings.stream_idmp_maxsize)};
}

}  // namespace

Stream::Stream(StoreContext& context)
    : CollectionOf(context),
      nodes_(context.heap),
      groups_(context.heap),
      producer_limits_(usual_producer_limits(context.settings)) {}

const StreamNode& Stream::add_node(StreamNode node) {
  const StreamNode& added = *nodes_.insert(nodes_.end(), std::move(node));
  node_bytes_ += added.packed().memory_usage();
  return added;
}

template <class Change>
void Stream::change_node(const StreamNode& node, const Change& change) {
  const size_t before = node.packed().memory_usage();
  // A node's place in the set depends on its base alone, which never changes.
  change(const_cast<StreamNode&>(node));
  node_bytes_ += node.packed().memory_usage() - before;
}

Stream::Nodes::const_iterator Stream::erase_node(Nodes::const_iterator node) {
  node_bytes_ -= node->packed().memory_usage();
  return nodes_.erase(node);
}

size_t Stream::memory_usage(size_t /*samples*/) const {
  size_t bytes = nodes_.size() * tree_node_bytes<Nodes> + node_bytes_;
  for (const auto& [name, group] : groups_) {
    bytes += tree_node_bytes<Groups> + name.size() + group.memory_usage();
  }
  if (producers_) bytes += producers_->memory_usage();
  return Heap::block_size(sizeof(Stream)) + bytes;
}

std::unique_ptr<Collection> Stream::clone() const {
  auto copy = make_on<Stream>(context().heap, context());
  for (const StreamNode& node : nodes_) copy->append_node(node.clone());
  for (const auto& [name, group] : groups_) copy->add_group(name)->copy_from(group);
  copy->history_ = history_;
  if (producers_) copy->producers_ = producers_->clone();
  copy->producer_limits_ = producer_limits_;
  return copy;
}

bool Stream::dismantle(size_t effort) {
  for (; effort > 0 && !nodes_.empty(); --effort) erase_node(nodes_.begin());
  while (effort > 0 && !groups_.empty() && !groups_.begin()->second.dismantle(effort)) {
    groups_.erase(groups_.begin());
    if (effort > 0) --effort;
  }
  if (producers_) producers_->expire(INT64_MAX, effort);
  return !nodes_.empty() || !groups_.empty() || next_expiry();
}

std::optional<int64_t> Stream::next_expiry() const {
  return producers_ ? producers_->next_expiry() : std::nullopt;
}

void Stream::expire_elements(size_t limit, FunctionRef<void(std::string_view)> /*removed*/) {
  if (producers_) producers_->expire(context().passed_ms, limit);
}

void Stream::shift_expiries(int64_t milliseconds) {
  if (producers_) producers_->shift_expiries(milliseconds);
}

Producers& Stream::producers() {
  if (!producers_) producers_ = make_on<Producers>(context().heap, context().heap);
  // A replica's store removes nothing of its own accord, but no primary tells it to forget a message.
  producers_->expire(context().passed_ms);
  return *producers_;
}

void Stream::remember(std::string_view producer, std::string_view message, StreamId id) {
  Producers& all = producers();
  all.remember(producer, message, id, producer_limits_);
  ++all.added;
}

bool Stream::set_producer_limits(ProducerLimits limits) {
  if (limits == producer_limits_) return false;
  producers().forget_all();
  producer_limits_ = limits;
  return true;
}

bool Stream::has_own_producer_state() const {
  return producers_ || producer_limits_ != usual_producer_limits(context().settings);
}

void Stream::set_history(const History& history) {
  forget_after(history.last_id);
  history_ = history;
}

StreamId Stream::newest_id() const {
  StreamId newest;
  walk_backwards({}, [&](const StreamEntry& entry) {
    newest = entry.id();
    return false;
  });
  return newest;
}

void Stream::walk_forwards(StreamRange range, Visit visit) const {
  if (range.first > std::min(range.last, history_.last_id)) return;
  const auto visit_in_range = [&](const StreamEntry& entry) {
    return entry.id() < range.first || (entry.id() <= range.last && visit(entry));
  };
  auto node = node_for(range.first);
  while (node != nodes_.end() && node->walk_forwards(visit_in_range)) ++node;
}

void Stream::walk_backwards(StreamRange range, Visit visit) const {
  const auto visit_in_range = [&](const StreamEntry& entry) {
    return entry.id() > range.last || (entry.id() >= range.first && visit(entry));
  };
  auto node = std::make_reverse_iterator(nodes_.upper_bound(range.last));
  while (node != nodes_.rend() && node->walk_backwards(visit_in_range)) ++node;
}

std::optional<StreamEntry> Stream::find(StreamId id) const {
  std::optional<StreamEntry> found;
  walk_forwards({id, id}, [&](const StreamEntry& entry) {
    found = entry;
    return false;
  });
  return found;
}

std::optional<StreamId> Stream::next_id() const {
  const auto now_ms = static_cast<uint64_t>(context().now_ms);
  return now_ms > history_.last_id.ms ? StreamId{now_ms, 0} : history_.last_id.next();
}

bool Stream::can_hold(StreamFields fields) { return stream_field_bytes(fields) <= PackedList::safe_bytes; }

void Stream::append(StreamId id, StreamFields fields) {
  if (!nodes_.empty() && has_room(*nodes_.rbegin(), fields)) {
    change_node(*nodes_.rbegin(), [&](StreamNode& last) { last.append(id, fields); });
  } else {
    add_node(StreamNode(context().heap, id, fields));
  }
  if (++size_ == 1) oldest_id_ = id;
  history_.last_id = id;
  if (history_.entries_added < History::most_added) ++history_.entries_added;
}

bool Stream::erase(StreamId id) {
  if (nodes_.empty() || erase_in(node_for(id), {id, id}, 1) == 0) return false;
  history_.max_deleted_id = std::max(history_.max_deleted_id, id);
  if (id == oldest_id_) find_oldest_id();
  return true;
}

StreamTrimmed Stream::trim(const StreamTrim& rule) {
  if (rule.min_id && *rule.min_id <= oldest_id_) return {};
  const StreamRange range{.last = rule.min_id ? *rule.min_id->previous() : StreamId::greatest()};
  const StreamTrimmed trimmed = rule.references == References::keep
                                    ? StreamTrimmed{trim_unseen(rule, range), StreamId::least()}
                                    : trim_one_by_one(rule, range);
  if (trimmed.count > 0) find_oldest_id();
  return trimmed;
}

size_t Stream::trim_unseen(const StreamTrim& rule, StreamRange range) {
  size_t removed = 0;
  while (size_ > rule.max_size && nodes_.begin()->size() <= rule.limit - removed) {
    const auto node = nodes_.begin();
    const size_t excess = size_ - rule.max_size;
    if (node->size() > excess || (rule.min_id && node->last_id() > range.last)) {
      if (!rule.approximate) removed += erase_in(node, range, excess);
      break;
    }
    removed += node->size();
    size_ -= node->size();
    erase_node(node);
  }
  return removed;
}

/// As in Redis, it ends with the first node that could not go whole, even if entries there are spared.
StreamTrimmed Stream::trim_one_by_one(const StreamTrim& rule, StreamRange range) {
  const bool spares = rule.references == References::spare_entry;
  if (spares) {
    for (const auto& [name, group] : groups_) range.last = std::min(range.last, group.last_id);
  }
  StreamTrimmed trimmed;
  const auto choose = [&](StreamId id) {
    if (spares && is_needed(id)) return false;
    if (!spares) acknowledge_everywhere(id);
    trimmed.last_id = id;
    return true;
  };
  auto node = nodes_.begin();
  while (size_ > rule.max_size && node != nodes_.end() && node->size() <= rule.limit - trimmed.count) {
    const size_t excess = size_ - rule.max_size;
    const bool is_last = node->size() > excess || node->last_id() > range.last;
    size_t erased = 0;
    change_node(*node, [&](StreamNode& each) { erased = each.erase_chosen(range, excess, choose); });
    size_ -= erased;
    trimmed.count += erased;
    node = node->size() == 0 ? erase_node(node) : std::next(node);
    if (is_last) break;
  }
  return trimmed;
}

bool Stream::is_needed(StreamId id) const {
  return std::any_of(groups_.begin(), groups_.end(), [id](const auto& named) {
    return id > named.second.last_id || named.second.find_pending(id) != nullptr;
  });
}

bool Stream::acknowledge_everywhere(StreamId id) {
  bool was_pending = false;
  for (auto& [name, group] : groups_) was_pending = group.acknowledge(id) || was_pending;
  return was_pending;
}

bool Stream::append_node(StreamNode node) {
  // Redis can keep a node with no live entry, and deleted entries whose ids were used again after XSETID.
  if (node.size() == 0) return true;
  if (node.base() <= newest_id()) return false;
  forget_after(*node.base().previous());
  const StreamNode& added = add_node(std::move(node));
  size_ += added.size();
  history_.last_id = added.last_id();
  history_.entries_added += added.size();
  if (nodes_.size() == 1) find_oldest_id();
  return true;
}

ConsumerGroup* Stream::find_group(std::string_view name) {
  return const_cast<ConsumerGroup*>(std::as_const(*this).find_group(name));
}

const ConsumerGroup* Stream::find_group(std::string_view name) const {
  const auto found = groups_.find(name);
  return found != groups_.end() ? &found->second : nullptr;
}

ConsumerGroup* Stream::add_group(std::string_view name) {
  const auto [place, added] = groups_.try_emplace(HeapString(name, context().heap), context().heap);
  return added ? &place->second : nullptr;
}

bool Stream::remove_group(std::string_view name) {
  const auto found = groups_.find(name);
  if (found == groups_.end()) return false;
  groups_.erase(found);
  return true;
}

void Stream::advance(ConsumerGroup& group, StreamId id) const {
  // Counting on is right only if no entry was trimmed or deleted ahead of the group.
  if (group.entries_read && group.last_id >= oldest_id_ && !has_gaps_from(group.last_id)) {
    // A client can set the count to anything, so it is left to wrap.
    group.entries_read = static_cast<int64_t>(static_cast<uint64_t>(*group.entries_read) + 1);
  } else {
    group.entries_read = entries_up_to(id);
  }
  group.last_id = id;
}

std::optional<int64_t> Stream::lag(const ConsumerGroup& group) const {
  const StreamId deleted = history_.max_deleted_id;
  bool counted = group.entries_read.has_value();
  if (Dialect(context().settings.emulate).does(lag_allows_for_trims)) {
    const bool all_unread = group.last_id < oldest_id_ && !has_gaps_from(oldest_id_);
    if (size_ == 0 || all_unread) return size_;
    counted = counted && !has_gaps_from(group.last_id);
  } else if (history_.entries_added == 0) {
    return 0;
  } else if (size_ > 0 && deleted != StreamId::least() && deleted >= group.last_id) {
    if (group.last_id != StreamId::least() && deleted > group.last_id) return std::nullopt;
    counted = false;
  }
  const auto read = counted ? group.entries_read : entries_up_to(group.last_id);
  if (!read) return std::nullopt;
  return static_cast<int64_t>(history_.entries_added - *read);
}

std::optional<int64_t> Stream::entries_up_to(StreamId id) const {
  if (history_.entries_added == 0) return 0;
  if (id > history_.last_id) return std::nullopt;
  if (id == history_.last_id || size_ == 0) return history_.entries_added;
  if (id > oldest_id_ || has_gaps_from(oldest_id_)) return std::nullopt;
  return history_.entries_added - size_ + (id == oldest_id_ ? 1 : 0);
}

Stream::Nodes::const_iterator Stream::node_for(StreamId id) const {
  const auto after = nodes_.upper_bound(id);
  return after == nodes_.begin() ? after : std::prev(after);
}

bool Stream::has_room(const StreamNode& node, StreamFields fields) const {
  const auto max_bytes = static_cast<size_t>(context().settings.stream_node_max_bytes);
  const auto max_entries = static_cast<size_t>(context().settings.stream_node_max_entries);
  const size_t bytes = node.packed().byte_size() + stream_field_bytes(fields);
  return bytes < PackedList::safe_bytes && (max_bytes == 0 || bytes < max_bytes) &&
         (max_entries == 0 || node.size() + node.deleted_count() < max_entries);
}

size_t Stream::erase_in(Nodes::const_iterator node, StreamRange range, size_t limit) {
  size_t erased = 0;
  change_node(*node, [&](StreamNode& each) { erased = each.erase(range, limit); });
  size_ -= erased;
  if (node->size() == 0) erase_node(node);
  return erased;
}

/// Deleted entries must not stand in the way of ids that are free again.
void Stream::forget_after(StreamId id) {
  if (!nodes_.empty()) change_node(*nodes_.rbegin(), [id](StreamNode& last) { last.forget_after(id); });
}

void Stream::find_oldest_id() {
  oldest_id_ = StreamId::least();
  walk_forwards({}, [&](const StreamEntry& entry) {
    oldest_id_ = entry.id();
    return false;
  });
}

bool Stream::has_gaps_from(StreamId id) const {
  return size_ > 0 && history_.max_deleted_id >= std::max(id, oldest_id_);
}

}  // namespace trawl
