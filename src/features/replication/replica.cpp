#include "features/replication/replica.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <utility>

#include "engine/engine.h"

namespace trawl {
namespace {

/// How much a replica is handed at a time, which is all that it holds for itself.
constexpr size_t portion_size = 256 * 1024;

}  // namespace

Replica::Replica(Client& client, const History& history, ReplicaWishes wishes, bool acknowledges,
                 uint64_t& sent_bytes)
    : client_(client),
      history_(history),
      sent_bytes_(sent_bytes),
      wishes_(std::move(wishes)),
      acknowledges_(acknowledges),
      acknowledged_ms_(now_ms()) {
  if (wishes_.address.empty()) wishes_.address = host_of(client.peer.address);
  client.is_replica = true;
  client.output_source = this;
  // A reply would land in the middle of the stream.
  client.replies = Client::Replies::off;
}

std::optional<int64_t> Replica::position() const {
  if (state_ == State::awaits_fork || wishes_.snapshot_only) return std::nullopt;
  return position_;
}

void Replica::continue_from(int64_t offset) {
  position_ = offset;
  state_ = State::online;
  say(wishes_.takes_new_id ? fmt::format("+CONTINUE {}\r\n", history_.id()) : "+CONTINUE\r\n");
}

void Replica::expect_snapshot(int64_t offset) {
  position_ = offset;
  state_ = State::awaits_snapshot;
  if (acknowledges_) say(fmt::format("+FULLRESYNC {} {}\r\n", history_.id(), offset));
}

void Replica::send_snapshot(std::shared_ptr<const Descriptor> file, int64_t size) {
  snapshot_ = std::move(file);
  snapshot_size_ = size;
  state_ = State::receives_snapshot;
  client_.active_ms = now_ms();
  say(fmt::format("${}\r\n", size));
}

void Replica::reassure() {
  if (state_ < State::receives_snapshot) say("\n");
}

void Replica::acknowledge(int64_t applied, std::optional<int64_t> synced) {
  applied_ = std::max(applied_, applied);
  synced_ = std::max(synced_, synced.value_or(-1));
  acknowledged_ms_ = now_ms();
}

int64_t Replica::lag_seconds() const {
  return state_ == State::online ? (now_ms() - acknowledged_ms_) / 1000 : 0;
}

bool Replica::is_silent_for(int64_t seconds) const {
  const bool is_due = state_ == State::receives_snapshot || (state_ == State::online && acknowledges_);
  return is_due && (now_ms() - client_.active_ms) / 1000 >= seconds + 1;
}

std::string Replica::describe() const {
  const std::string_view state = state_ == State::online              ? "online"
                                 : state_ == State::receives_snapshot ? "send_bulk"
                                                                      : "wait_bgsave";
  return fmt::format("ip={},port={},state={},offset={},lag={}", wishes_.address, wishes_.port, state,
                     applied(), lag_seconds());
}

bool Replica::fill(ByteBuffer& output) {
  const size_t before = output.size();
  const bool has_more = fill_portion(output);
  sent_bytes_ += output.size() - before;
  return has_more;
}

bool Replica::fill_portion(ByteBuffer& output) {
  if (client_.is_closing()) return false;
  output.append(unsaid_);
  unsaid_.clear();
  if (state_ == State::receives_snapshot) {
    fill_from_snapshot(output);
    return true;
  }
  if (state_ != State::online) return false;
  while (position_ < history_.offset() && output.size() < portion_size) {
    const std::string_view bytes = history_.backlog.read(position_);
    output.append(bytes);
    position_ += std::ssize(bytes);
  }
  return position_ < history_.offset();
}

/// What the backlog would hold anyway costs nothing. To count it would cut off a replica that has just come
/// back.
size_t Replica::waiting() const {
  const int64_t behind = history_.offset() - position().value_or(history_.offset());
  return behind > client_.engine->settings().repl_backlog_size ? behind : 0;
}

void Replica::say(std::string_view text) {
  unsaid_ += text;
  client_.link->wake();
}

void Replica::fill_from_snapshot(ByteBuffer& output) {
  const ssize_t count =
      pread(snapshot_->get(), output.room(portion_size).data(), portion_size, snapshot_sent_);
  if (count <= 0) {
    client_.engine->host().log(LogLevel::warning, "Can't read back the snapshot for a replica");
    return client_.close_after_reply();
  }
  output.commit(count);
  snapshot_sent_ += count;
  client_.active_ms = acknowledged_ms_ = system_time_us() / 1000;
  if (snapshot_sent_ < snapshot_size_) return;
  snapshot_.reset();
  state_ = State::online;
  if (wishes_.snapshot_only) client_.close_after_reply();
}

int64_t Replica::now_ms() const { return client_.engine->clock().system_ms(); }

}  // namespace trawl
