#include "net/connection.h"

#include <fmt/core.h>

#include <new>
#include <utility>

#include "engine/engine.h"
#include "net/network.h"

namespace trawl {
namespace {

constexpr size_t least_read = 16 * 1024;
constexpr size_t largest_read = 256 * 1024;
constexpr size_t most_trusted_growth = 8;
/// With this much waiting to be sent, a client's commands wait too.
constexpr size_t most_waiting_output = 256 * 1024;
constexpr int64_t most_unauthenticated_input = 1 << 20;

}  // namespace

Connection::Connection(Network& network, Peer peer, Client::Kind kind)
    : network_(network),
      client_(*network.home_of(peer.engine_port), kind, this, std::move(peer)),
      session_(client_) {
  if (kind == Client::Kind::connection) client_.reply.allow_references();
}

void Connection::wake() {
  if (closed_ || woken_) return;
  // Nobody owns a connection while its client is joining. It is woken once it has been added.
  if (auto self = weak_from_this().lock()) {
    woken_ = true;
    network_.wake(std::move(self));
  }
}

BufferSizes Connection::buffers() const {
  const ByteBuffer& input = session_.input();
  const size_t capacity = borrows_input_ ? std::max(input.size(), least_read) : input.capacity();
  const OutputQueue& output = client_.reply.output();
  const size_t input_memory = borrows_input_ ? input.size() : input.memory_usage();
  return {input.size(),
          std::min(capacity, input.capacity()),
          unsent(),
          sending_.own().capacity() + output.own().capacity(),
          sending_.referred() + output.referred(),
          input_memory + session_.memory_usage() + sending_.memory_usage() + output.memory_usage()};
}

void Connection::release_spare_room() {
  client_.reply.bytes().recycle(0);
  sending_.own().recycle(0);
  if (!executing_ && read_room_ == 0) session_.input().shrink();
}

std::shared_ptr<char> Connection::give_up_input(std::string_view argument) {
  // A read that is under way holds a part of the block.
  if (!executing_ || read_room_ > 0 || !session_.input().is_mostly(argument)) return nullptr;
  return given_input_ = session_.give_up_input();
}

void Connection::send() {
  woken_ = false;
  if (executing_ || client_.is_closed() || client_.is_stalled()) return;
  client_.engine->before_replies();
  OutputQueue& output = client_.reply.output();
  if (client_.output_source != nullptr) take_from_source();
  // The log closes a client whose write it could not keep, and the OK must then not go out.
  if (output.empty() || client_.is_closed()) return;
  uses_large_buffers_ |= output.own().size() > least_read / 2;
  count_output_resizing();
  if (drop_if_output_exceeds_limit() || !sending_.empty()) return;
  const size_t written = write_now(output);
  count_written(written);
  output.consume(written);
  if (!output.empty()) {
    output.swap(sending_);
    start_write(sending_);
  }
  output.own().recycle(ByteBuffer::kept_capacity);
}

void Connection::proceed() {
  if (executing_ || closed_) return;
  // A client that has stopped sending still gets the answers to what it sent, unless it would have to wait.
  if (input_ended_ && (client_.blocked || client_.held || client_.is_stalled())) client_.close();
  if (client_.is_closed() || (unsent() == 0 && (client_.is_closing() || (input_ended_ && starved_)))) {
    closed_ = true;
    client_.close();
    close_stream();
    return network_.remove(*this);
  }
  if (can_run()) {
    if (!std::exchange(turn_posted_, true)) network_.post_turn(shared_from_this());
  } else if (!reading_ && !input_ended_ && !client_.is_closing()) {
    // Reading goes on while commands wait, because many clients write a whole pipeline before they read.
    reading_ = true;
    borrows_input_ = false;
    try {
      start_read();
    } catch (const std::bad_alloc&) {
      drop("the memory that is left", network_.host().facts().input_limit_disconnections);
    }
  }
}

std::span<char> Connection::read_room() {
  // While a long script lets the loop run, its arguments must stay where they are.
  reading_ = !executing_ && !client_.is_closed();
  if (!reading_) return {};
  try {
    ByteBuffer& input = session_.input();
    input.recycle(ByteBuffer::kept_capacity);
    const std::span<char> room =
        input.room(std::max(room_for_long_request(), input.empty() ? least_read : least_read / 2));
    read_room_ = room.size();
    return room;
  } catch (const std::bad_alloc&) {
    drop("the memory that is left", network_.host().facts().input_limit_disconnections);
    return {};
  }
}

/// A long value should not be moved again and again, but its length is believed only as its bytes come. So
/// its room grows in steps that end at its exact size.
size_t Connection::room_for_long_request() const {
  const size_t held = session_.input().size();
  size_t step = session_.announced();
  const size_t least = step > largest_read ? 0 : wanted_room_;
  if (step <= held + least_read) return least;
  while (step / most_trusted_growth > held) step /= most_trusted_growth;
  return std::max(step - held + least_read / 2, least);
}

void Connection::run() {
  turn_posted_ = false;
  // A long script lets the loop run, which must leave the buffers of the script's caller alone.
  // And once the server is stopping, its data has been saved, so nothing more may run.
  if (executing_ || network_.host().is_stopping()) return;
  if (can_run()) {
    executing_ = true;
    client_.engine->loop_stats().start_cycle();
    try {
      starved_ = session_.run(most_waiting_output) == Session::Stop::starved;
    } catch (const std::bad_alloc&) {
      client_.running = false;
      drop("the memory that is left", network_.host().facts().output_limit_disconnections);
    }
    executing_ = false;
    given_input_.reset();
  }
  if (!client_.is_closed() && exceeds_input_limit()) {
    drop("client-query-buffer-limit", network_.host().facts().input_limit_disconnections);
  }
  // A client that has passed a limit of its own must not cost another its connection.
  if (!client_.is_closed() && client_.has_memory_limit() && !drop_if_output_exceeds_limit()) {
    client_.fits_memory_limit();
  }
  wake();
}

void Connection::inspect(int64_t now_ms) {
  if (executing_ || client_.is_closed() || client_.engine->debug.cron_paused) return;
  const int64_t idle_ms = now_ms - client_.active_ms;
  const int64_t timeout = network_.host().main_engine().settings().timeout;
  const bool waits = client_.blocked || client_.held || client_.is_subscriber || client_.never_idles ||
                     client_.is_replica || client_.input_handler != nullptr || client_.waits_for_engine;
  if (timeout > 0 && idle_ms / 1000 >= timeout && !waits) {
    network_.host().log(LogLevel::verbose,
                        fmt::format("Closing the idle client at {}", client_.peer.address));
    client_.close();
  } else if (!drop_if_output_exceeds_limit() && !std::exchange(uses_large_buffers_, false)) {
    if (client_.engine->debug.shrinks_reply_buffers) {
      client_.reply.bytes().recycle(idle_ms < 1000 ? least_read : 0);
      sending_.own().recycle(0);
      count_output_resizing();
    }
    ByteBuffer& input = session_.input();
    if (input.capacity() <= least_read) return;
    if (read_room_ == 0) return input.shrink();
    if (input.empty() && sending_.empty()) cancel_read();
  }
}

void Connection::finish_read(Outcome outcome, size_t count) {
  // A read that filled its room probably left more behind.
  wanted_room_ = count == std::exchange(read_room_, 0) ? std::min(2 * count, largest_read) : 0;
  reading_ = false;
  if (client_.is_closed()) return;
  if (outcome == Outcome::failed) return client_.close();
  input_ended_ = outcome == Outcome::ended;
  if (count > 0) {
    session_.input().commit(count);
    starved_ = false;
    uses_large_buffers_ |= session_.input().size() > least_read / 2;
    ++client_.engine->stats().reads;
    client_.engine->stats().input_bytes += count;
    ++client_.traffic.reads;
    client_.traffic.input_bytes += count;
  } else if (outcome == Outcome::done && !executing_) {
    // The read was cancelled to get its room back.
    session_.input().shrink();
  }
}

void Connection::finish_write(Outcome outcome, size_t count) {
  if (client_.is_closed()) return;
  if (outcome != Outcome::done) return client_.close();
  count_written(count);
  client_.active_ms = system_time_us() / 1000;
  sending_.consume(count);
  if (!sending_.empty()) return start_write(sending_);
  sending_.own().recycle(ByteBuffer::kept_capacity);
  wake();
}

void Connection::take_from_source() try {
  if (drop_if_output_exceeds_limit() || !sending_.empty()) return;
  if (client_.output_source->fill(client_.reply.bytes())) wake();
} catch (const std::bad_alloc&) {
  drop("the memory that is left", network_.host().facts().output_limit_disconnections);
}

bool Connection::can_run() const {
  return !starved_ && client_.may_run() && (client_.reply.mark() < most_waiting_output || client_.is_replica);
}

bool Connection::exceeds_input_limit() const {
  const auto held =
      static_cast<int64_t>(session_.input().size() + (client_.queue ? client_.queue->bytes() : 0));
  if (held <= most_unauthenticated_input) return false;
  return !client_.authenticated || held > network_.host().main_engine().settings().client_query_buffer_limit;
}

bool Connection::exceeds_output_limit() {
  const OutputLimit& limit = client_.output_limit();
  const size_t limited = unsent() > unlimited_output ? unsent() : 0;
  const auto size =
      static_cast<int64_t>(client_.output_source != nullptr ? client_.output_source->waiting() : limited);
  if (limit.hard_bytes > 0 && size >= limit.hard_bytes) return true;
  if (limit.soft_bytes == 0 || size < limit.soft_bytes) {
    over_soft_limit_since_ms_ = 0;
    return false;
  }
  const int64_t now_ms = system_time_us() / 1000;
  if (over_soft_limit_since_ms_ == 0) over_soft_limit_since_ms_ = now_ms;
  return (now_ms - over_soft_limit_since_ms_ - 1) / 1000 >= limit.soft_seconds &&
         now_ms > over_soft_limit_since_ms_;
}

bool Connection::drop_if_output_exceeds_limit() {
  if (!exceeds_output_limit()) return false;
  drop("client-output-buffer-limit", network_.host().facts().output_limit_disconnections);
  return true;
}

void Connection::drop(std::string_view reason, uint64_t& counter) {
  ++counter;
  network_.host().log(LogLevel::warning, fmt::format("Closing client {} at {}, which exceeded {}", client_.id,
                                                     client_.peer.address, reason));
  client_.close();
}

void Connection::count_output_resizing() {
  const size_t capacity = sending_.own().capacity() + client_.reply.bytes().capacity();
  if (capacity == seen_output_capacity_) return;
  Stats& stats = client_.engine->stats();
  ++(capacity > seen_output_capacity_ ? stats.reply_buffer_expands : stats.reply_buffer_shrinks);
  seen_output_capacity_ = capacity;
}

void Connection::count_written(size_t count) {
  Stats& stats = client_.engine->stats();
  stats.writes += count > 0 ? 1 : 0;
  stats.output_bytes += count;
  client_.traffic.output_bytes += count;
}

}  // namespace trawl
