#include "types/stream/saved_form.h"

#include <algorithm>
#include <map>

namespace trawl::rdb {
namespace {

/// Stands for an unknown count, and for the time of what has not happened.
constexpr int64_t stream_unknown = -1;

void write_id(Output& out, StreamId id) {
  out.length(id.ms);
  out.length(id.sequence);
}

void write_raw_id(Output& out, StreamId id) {
  out.big(id.ms);
  out.big(id.sequence);
}

void write_group(Output& out, const ConsumerGroup& group, Tag layout) {
  write_id(out, group.last_id);
  out.length(group.entries_read.value_or(stream_unknown));
  out.length(group.pending().size());
  for (const auto& [id, delivery] : group.pending()) {
    write_raw_id(out, id);
    out.little(delivery.time_ms);
    out.length(delivery.count);
  }
  out.length(group.consumers().size());
  for (const auto& [name, consumer] : group.consumers()) {
    out.string(name);
    out.little(consumer.seen_ms);
    if (layout >= Tag::stream_with_activity) out.little(consumer.active_ms.value_or(stream_unknown));
    out.length(consumer.pending().size());
    for (const StreamId id : consumer.pending()) write_raw_id(out, id);
  }
  if (layout < Tag::stream_with_releases) return;
  out.length(group.released_count());
  for (const StreamId id : group.released()) write_raw_id(out, id);
}

void write_producers(Output& out, const Stream& stream) {
  out.length(stream.producer_limits().seconds);
  out.length(stream.producer_limits().messages);
  const Producers* producers = stream.producers_if_any();
  out.length(producers != nullptr ? producers->by_name().size() : 0);
  if (producers != nullptr) {
    for (const auto& [name, producer] : producers->by_name()) {
      out.string(name);
      out.length(producer.size());
      producer.for_each([&](std::string_view message, StreamId id) {
        out.string(message);
        write_id(out, id);
      });
    }
  }
  out.length(producers != nullptr ? producers->added : 0);
  out.length(producers != nullptr ? producers->duplicates : 0);
}

void write_activity_aux_field(Output& out, const Stream& stream) {
  Output times(false);
  bool needed = false;
  for (const auto& [group_name, group] : stream.groups()) {
    for (const auto& [name, consumer] : group.consumers()) {
      times.little(consumer.active_ms.value_or(stream_unknown));
      needed = needed || consumer.active_ms != consumer.seen_ms;
    }
  }
  if (!needed) return;
  out.bytes(activity_aux_field);
  out.string(times.view());
}

class StreamReader {
 public:
  StreamReader(Input& in, StoreContext& context, Tag layout)
      : in_(in), heap_(context.heap), layout_(layout), stream_(make_on<Stream>(context.heap, context)) {}

  std::unique_ptr<Stream> read() {
    for (size_t left = in_.count(); left > 0; --left) read_node();
    read_history();
    for (size_t left = in_.count(); left > 0; --left) read_group();
    if (layout_ >= Tag::stream_with_producers) read_producers();
    if (in_.take(activity_aux_field)) read_activity_aux_field();
    return std::move(stream_);
  }

 private:
  static StreamId raw_id(Input& in) { return {in.big(sizeof(uint64_t)), in.big(sizeof(uint64_t))}; }
  StreamId id() { return {in_.length(), in_.length()}; }

  /// Ages are taken from these, and must not overflow.
  int64_t time() { return std::max<int64_t>(in_.little<int64_t>(), 0); }

  static std::optional<int64_t> activity(Input& in) {
    const auto time_ms = in.little<int64_t>();
    return time_ms >= 0 ? std::optional(time_ms) : std::nullopt;
  }

  void read_node() {
    constexpr std::string_view damaged = "a stream's entries are damaged";
    Input name(in_.string(scratch_));
    const StreamId base = raw_id(name);
    auto items = PackedList::from_bytes(heap_, in_.string(scratch_));
    require(name.left() == 0 && items && !items->empty(), damaged);
    // Trimming in Redis can leave a node in which every entry is deleted.
    if (items->front() == Element(int64_t{0})) return;
    auto node = StreamNode::from_packed(base, std::move(*items));
    require(node && stream_->append_node(std::move(*node)), damaged);
  }

  void read_history() {
    require(in_.length() == stream_->size(), "a stream's length is not that of its entries");
    Stream::History history{.last_id = id(), .entries_added = stream_->size()};
    require(history.last_id >= stream_->newest_id(), "a stream has an entry after its last id");
    if (layout_ != Tag::stream) {
      id();  // The first entry's, which the nodes have told.
      history.max_deleted_id = id();
      history.entries_added = std::min(in_.length(), Stream::History::most_added);
      require(history.entries_added >= stream_->size(), "a stream has more entries than were added");
    }
    stream_->set_history(history);
  }

  void read_group() {
    ConsumerGroup* group = stream_->add_group(in_.string(scratch_));
    require(group != nullptr, "a consumer group occurs twice");
    group->last_id = id();
    if (layout_ == Tag::stream) {
      group->entries_read = stream_->entries_up_to(group->last_id);
    } else if (const auto read = static_cast<int64_t>(in_.length()); read != stream_unknown) {
      group->entries_read = read;
    }

    for (size_t left = in_.count(); left > 0; --left) {
      const StreamId pending = raw_id(in_);
      const Delivery delivery{.time_ms = time(), .count = in_.length()};
      require(pending_.emplace(pending, delivery).second, "a pending entry occurs twice");
    }
    for (size_t left = in_.count(); left > 0; --left) read_consumer(*group);
    // Deliveries of the same time are taken to have come in the order of their ids.
    for (const auto& [pending, delivery] : pending_) {
      if (!delivery.is_released()) group->assign(pending, delivery);
    }
    if (layout_ >= Tag::stream_with_releases) read_releases(*group);
    require(group->pending().size() == pending_.size(), "a pending entry has no consumer");
    pending_.clear();
  }

  void read_releases(ConsumerGroup& group) {
    for (size_t left = in_.count(); left > 0; --left) {
      const auto found = pending_.find(raw_id(in_));
      require(found != pending_.end() && group.find_pending(found->first) == nullptr,
              "a released entry is not pending, or has a consumer");
      group.assign(found->first, {.count = found->second.count});
    }
  }

  int32_t producer_limit(uint64_t most) {
    const uint64_t limit = in_.length();
    require(limit >= 1 && limit <= most, "a stream's IDMP limit is out of range");
    return static_cast<int32_t>(limit);
  }

  void read_producers() {
    stream_->set_producer_limits(
        {producer_limit(ProducerLimits::most_seconds), producer_limit(ProducerLimits::most_messages)});
    for (size_t left = in_.count(); left > 0; --left) read_producer();
    const uint64_t added = in_.length();
    const uint64_t duplicates = in_.length();
    if (stream_->producers_if_any() == nullptr && added == 0 && duplicates == 0) return;
    stream_->producers().added = added;
    stream_->producers().duplicates = duplicates;
  }

  void read_producer() {
    const std::string name(in_.string(scratch_));
    for (size_t left = in_.count(); left > 0; --left) {
      const std::string_view message = in_.string(scratch_);
      require(!name.empty() && !message.empty(), "a producer or its message has no name");
      stream_->remember(name, message, id());
    }
  }

  void read_consumer(ConsumerGroup& group) {
    const std::string_view name = in_.string(scratch_);
    Consumer* consumer = group.add_consumer(name, time());
    require(consumer != nullptr, "a consumer occurs twice");
    consumer->active_ms = layout_ >= Tag::stream_with_activity ? activity(in_) : consumer->seen_ms;
    for (size_t left = in_.count(); left > 0; --left) {
      const auto claimed = pending_.find(raw_id(in_));
      require(claimed != pending_.end() && claimed->second.consumer == nullptr,
              "a consumer has an entry that is not pending for it");
      claimed->second.consumer = consumer;
    }
  }

  void read_activity_aux_field() {
    Input times(in_.string(scratch_));
    for (const auto& [group_name, listed] : stream_->groups()) {
      ConsumerGroup& group = *stream_->find_group(group_name);
      for (const auto& [name, consumer] : group.consumers()) {
        group.find_consumer(name)->active_ms = activity(times);
      }
    }
  }

  Input& in_;
  Heap& heap_;
  Tag layout_;
  std::unique_ptr<Stream> stream_;
  std::map<StreamId, Delivery> pending_;
  std::string scratch_;
};

}  // namespace

void write_stream(Output& out, const Stream& stream, Tag layout) {
  out.length(stream.nodes().size());
  for (const StreamNode& node : stream.nodes()) {
    out.length(2 * sizeof(uint64_t));
    write_raw_id(out, node.base());
    out.string(Element::string(node.packed().bytes()));
  }
  out.length(stream.size());
  write_id(out, stream.history().last_id);
  write_id(out, stream.oldest_id());
  write_id(out, stream.history().max_deleted_id);
  out.length(stream.history().entries_added);
  out.length(stream.groups().size());
  for (const auto& [name, group] : stream.groups()) {
    out.string(name);
    write_group(out, group, layout);
  }
  if (layout >= Tag::stream_with_producers) write_producers(out, stream);
  if (layout < Tag::stream_with_activity) write_activity_aux_field(out, stream);
}

std::unique_ptr<Stream> read_stream(Input& in, StoreContext& context, Tag layout) {
  return StreamReader(in, context, layout).read();
}

}  // namespace trawl::rdb
