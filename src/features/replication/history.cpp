#include "features/replication/history.h"

#include <algorithm>
#include <utility>

#include "base/numbers.h"
#include "base/random.h"
#include "engine/info.h"

namespace trawl {
namespace {

std::string_view aux_field_named(const AuxFields& aux_fields, std::string_view name) {
  const auto found = aux_fields.find(name);
  return found != aux_fields.end() ? std::string_view(found->second) : std::string_view();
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

AuxFields History::aux_fields() const {
  if (!recording_) return {};
  return {{"repl-stream-db", std::to_string(database)},
          {"repl-id", id_},
          {"repl-offset", std::to_string(offset())}};
}

void History::adopt(const AuxFields& aux_fields) {
  const std::string_view id = aux_field_named(aux_fields, "repl-id");
  const int64_t offset = parse_integer(aux_field_named(aux_fields, "repl-offset")).value_or(-1);
  if (id.size() != id_digits || offset < 0 || offset > INT64_MAX / 2) return;
  adopt(std::string(id), offset);
  database = database_in(aux_fields);
}

int History::database_in(const AuxFields& aux_fields) {
  const int64_t index = parse_integer(aux_field_named(aux_fields, "repl-stream-db")).value_or(0);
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
