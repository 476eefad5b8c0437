#include "replication/history.h"

#include <algorithm>
#include <utility>

#include "base/numbers.h"
#include "base/random.h"
#include "engine/info.h"

namespace trawl {
namespace {

std::string_view note_named(const RdbNotes& notes, std::string_view name) {
  const auto found = notes.find(name);
  return found != notes.end() ? std::string_view(found->second) : std::string_view();
}

}  // namespace

History::History() : id_(entropy_hex(id_digits)) {}

void History::forget() {
  adopt(entropy_hex(id_digits), offset());
  recording_ = false;
}

void History::rename() {
  id_ = entropy_hex(id_digits);
  branch_.reset();
}

void History::adopt(std::string id, int64_t offset) {
  id_ = std::move(id);
  branch_.reset();
  backlog.restart(offset);
  recording_ = true;
}

void History::branch(std::string id) { branch_ = {std::exchange(id_, std::move(id)), offset()}; }

bool History::can_continue(std::string_view id, int64_t offset) const {
  const bool is_ours = id == id_ || (branch_ && id == branch_->earlier_id && offset <= branch_->offset);
  return recording_ && is_ours && offset >= backlog.start() && offset <= backlog.end();
}

RdbNotes History::notes() const {
  if (!recording_) return {};
  return {{"repl-stream-db", std::to_string(database)},
          {"repl-id", id_},
          {"repl-offset", std::to_string(offset())}};
}

void History::adopt(const RdbNotes& notes) {
  const std::string_view id = note_named(notes, "repl-id");
  const int64_t offset = parse_integer(note_named(notes, "repl-offset")).value_or(-1);
  if (id.size() != id_digits || offset < 0 || offset > INT64_MAX / 2) return;
  adopt(std::string(id), offset);
  database = database_in(notes);
}

int History::database_in(const RdbNotes& notes) {
  const int64_t index = parse_integer(note_named(notes, "repl-stream-db")).value_or(0);
  return static_cast<int>(std::clamp<int64_t>(index, 0, INT32_MAX));
}

/// Redis numbers the stream's bytes from one.
void History::describe(Info& info, int64_t backlog_size) const {
  constexpr std::string_view section = "replication";
  info.set(section, "master_replid", id_);
  info.set(section, "master_replid2", branch_ ? branch_->earlier_id : std::string(id_digits, '0'));
  info.set(section, "master_repl_offset", offset());
  info.set(section, "second_repl_offset", branch_ ? branch_->offset + 1 : -1);
  info.set(section, "repl_backlog_active", recording_);
  info.set(section, "repl_backlog_size", backlog_size);
  info.set(section, "repl_backlog_first_byte_offset", recording_ ? backlog.start() + 1 : 0);
  info.set(section, "repl_backlog_histlen", backlog.end() - backlog.start());
  info.set("memory", "mem_replication_backlog", std::min<size_t>(backlog.memory_usage(), backlog_size));
  info.set("memory", "mem_total_replication_buffers", backlog.memory_usage());
}

}  // namespace trawl
