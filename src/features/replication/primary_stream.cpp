// The part of PrimaryLink that applies the stream, and tells the primary how far it has come.

#include <fmt/core.h>

#include <new>
#include <utility>

#include "base/numbers.h"
#include "base/text.h"
#include "engine/call.h"
#include "features/persistence/aof/append_only.h"
#include "features/replication/primary_link.h"
#include "features/transactions/transaction.h"

namespace trawl {
namespace {

constexpr size_t longest_name_shown = 64;

}  // namespace

void PrimaryLink::start_streaming() {
  if (!has_database(history_.database)) return;
  client_->db = &engine_.store().database(history_.database);
  state_ = State::streaming;
  heard_ms_ = now_ms();
  pause_ms_ = 0;
  last_failure_.clear();
  has_logged_failed_command_ = false;
  synced_offset_ = unsynced_offset_ = -1;
  // A primary that ended its snapshot with a mark waits for this.
  acknowledge();
  client_->resume();
}

void PrimaryLink::run(const Command* command, Arguments request, std::string_view bytes) try {
  received_bytes_ += bytes.size();
  // A command that is disabled or renamed here must still leave this server's data the same as the primary's.
  if (!request.empty() && (command == nullptr || command->is_renamed)) {
    command = engine_.commands().find_trusted(request);
  }
  const bool is_for_link = command != nullptr && command->has(flag::for_link);
  if (!request.empty() && !is_for_link) apply(command, request);
  if (!is_up()) return;
  if (client_->queue || !unapplied_.empty()) {
    unapplied_ += bytes;
    if (client_->queue) return;
    replicas_.send(std::exchange(unapplied_, {}));
  } else {
    replicas_.send(bytes);
  }
  history_.database = client_->db->index();
  if (is_for_link && request.size() > 1 && equals_ignoring_case(request[1], "getack")) acknowledge();
} catch (const std::bad_alloc&) {
  start_over_for_memory();
}

void PrimaryLink::apply(const Command* command, Arguments request) {
  if (command == nullptr) return give_up_at(request[0], "Trawl has no such command");
  if (!command->accepts(request.size())) return give_up_at(request[0], wrong_arity_error(*command));
  if (!is_replayable(*command) && command->group != &transactions_group) {
    return pass_over(request[0], "a primary may only change data");
  }
  // The writes that follow must not land in another database.
  if (command->has(flag::selects_database) && !has_database(parse_integer(request[1]).value_or(-1))) return;

  Client& client = *client_;
  const Reply::Mark start = client.reply.mark();
  failure_.reset();
  engine_.execute(client, command, request);
  client.reply.rewind(start);
  if (!failure_ || !is_up()) return;
  const std::string name = upper_case(failure_->command->name);
  const std::string& error = failure_->error;
  if (error.starts_with("OOM ")) {
    pass_over(name, error);
    return start_over_for_memory();
  }
  const bool may_go_on =
      failure_->command->has(flag::readonly) || (has_own_writes_ && error != errors::syntax);
  may_go_on ? pass_over(name, error) : give_up_at(name, error);
}

void PrimaryLink::finished(const Call& call) {
  if (&call.client != client_) {
    has_own_writes_ |= call.command.has(flag::write) && !call.failed() && !call.client.is_replaying();
  } else if (call.failed() && !failure_) {
    // The error is the last line that was written.
    std::string_view line = call.reply.view();
    line = line.substr(0, line.rfind('\r'));
    line.remove_prefix(line.rfind('\n') + 1);
    failure_ = {&call.command, std::string(line.substr(std::min<size_t>(line.size(), 1)))};
  }
}

/// A full copy would put the data right only until the next such write, and would cost the primary a snapshot
/// each time. So the link stays down until it is told to try again.
void PrimaryLink::give_up_at(std::string_view name, std::string_view cause) {
  ++failed_commands_;
  has_given_up_ = true;
  has_own_data_ = false;
  history_.forget();
  replicas_.close_all();
  fail_link(fmt::format("its command {} can't be applied here: {}. REPLICAOF starts over with a full copy",
                        quote(name.substr(0, longest_name_shown)), cause));
}

/// A write is missing from the data or from the history, so only a full copy can put this server right.
void PrimaryLink::start_over_for_memory() {
  history_.forget();
  replicas_.close_all();
  fail_link("there is not enough memory", true);
}

bool PrimaryLink::has_database(int64_t index) {
  const int count = engine_.store().database_count();
  if (index >= 0 && index < count) return true;
  fail_link(fmt::format("it uses database {}, and the databases setting is {}", index, count), true);
  return false;
}

void PrimaryLink::pass_over(std::string_view name, std::string_view cause) {
  ++failed_commands_;
  if (std::exchange(has_logged_failed_command_, true)) return;
  log(LogLevel::warning,
      fmt::format("its command {} failed here, so the data may differ: {}. INFO's unexpected_error_replies "
                  "counts any more",
                  quote(name.substr(0, longest_name_shown)), cause));
}

void PrimaryLink::acknowledge() {
  const NumberText offset(history_.offset());
  if (synced_offset_ < 0) return send({"REPLCONF", "ACK", offset});
  send({"REPLCONF", "ACK", offset, "FACK", NumberText(synced_offset_)});
}

/// Returns whether more of the stream is now on this server's disk.
bool PrimaryLink::advance_synced_offset() {
  if (!engine_.settings().appendonly) {
    synced_offset_ = unsynced_offset_ = -1;
    return false;
  }
  const auto& log = engine_.feature<AppendOnly>();
  if (log.synced() < unsynced_log_) return false;
  const int64_t synced = log.synced() >= log.logged() ? history_.offset() : unsynced_offset_;
  unsynced_offset_ = history_.offset();
  unsynced_log_ = log.logged();
  return std::exchange(synced_offset_, synced) != synced;
}

}  // namespace trawl
