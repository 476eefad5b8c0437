#include "types/stream/group_writer.h"

#include <utility>

#include "features/blocking/blocking.h"
#include "types/stream/stream_syntax.h"

namespace trawl {

void stream_state_changed(Call& call, std::string_view key, std::string_view event) {
  call.db.store().count_changes(1);
  call.db.noticed(key, EventClass::stream, event);
}

void claim_times_changed(Call& call, std::string_view key, const ConsumerGroup& group) {
  if (group.keeps_age_order()) call.engine.feature<Blocking>().reconsider(call.db, key);
}

GroupWriter::GroupWriter(Call& call, std::string_view key, std::string_view group, std::string_view where)
    : call_(call),
      key_(key),
      name_(group),
      stream_(Database::collection_of<Stream>(call.db.read(key))),
      group_(stream_ != nullptr ? stream_->find_group(group) : nullptr) {
  if (group_ == nullptr) fail_no_key_or_group(key, group, where);
  call.replay_nothing();
}

Consumer& GroupWriter::meet(std::string_view consumer) {
  Consumer* found = group_->find_consumer(consumer);
  if (found == nullptr) {
    found = group_->add_consumer(consumer, call_.now_ms());
    stream_state_changed(call_, key_, "xgroup-createconsumer");
    call_.replay_as({"XGROUP", "CREATECONSUMER", key_, name_, consumer});
  }
  found->seen_ms = call_.now_ms();
  return *found;
}

void GroupWriter::assign(StreamId id, Delivery delivery) {
  group_->assign(id, delivery);
  if (!std::exchange(has_assigned_, true)) claim_times_changed(call_, key_, *group_);
  if (!call_.is_replayed()) return;
  call_.replay_as({"XCLAIM", key_, name_, delivery.consumer->name(), "0", StreamIdText(id), "TIME",
                   NumberText(delivery.time_ms), "RETRYCOUNT",
                   NumberText(static_cast<int64_t>(delivery.count)), "FORCE", "JUSTID"});
}

void GroupWriter::forget(StreamId id) {
  group_->acknowledge(id);
  call_.db.store().count_changes(1);
  call_.replay_as({"XACK", key_, name_, StreamIdText(id)});
}

size_t GroupWriter::read_new(size_t limit, FunctionRef<void(const StreamEntry&)> visit) {
  size_t count = 0;
  stream_->walk_forwards(StreamRange::after(group_->last_id), [&](const StreamEntry& entry) {
    stream_->advance(*group_, entry.id());
    visit(entry);
    return ++count != limit;
  });
  if (count > 0) position_changed();
  return count;
}

void GroupWriter::set_last_id(StreamId id) {
  group_->last_id = id;
  position_changed();
}

void GroupWriter::position_changed() {
  call_.db.store().count_changes(1);
  if (!call_.is_replayed()) return;
  call_.replay_as({"XGROUP", "SETID", key_, name_, StreamIdText(group_->last_id), "ENTRIESREAD",
                   NumberText(std::max<int64_t>(group_->entries_read.value_or(-1), -1))});
}

}  // namespace trawl
