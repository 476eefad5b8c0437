#pragma once

#include <memory>
#include <span>

#include "engine/session.h"

namespace trawl {

class Network;

/// Moves bytes between a client and its stream, which a subclass supplies.
///
/// A read runs the commands that came. The network then calls send() for every connection that was woken, and
/// after that proceed(), so that all ready sockets are served before any is written to or read again.
class Connection : public Link, public std::enable_shared_from_this<Connection> {
 public:
  Connection(Network& network, Peer peer, Client::Kind kind);
  virtual ~Connection() = default;

  void wake() override;
  BufferSizes buffers() const override;
  void release_spare_room() override;
  std::shared_ptr<char> give_up_input(std::string_view argument) override;

  Client& client() { return client_; }
  Session& session() { return session_; }
  void send();
  void proceed();

  /// Runs the requests that have come, as far as the client's state and its unsent replies allow.
  void run();

  /// About once a second: time limits, and buffers that are larger than needed.
  void inspect(int64_t now_ms);

 protected:
  /// Each of these two ends in the matching finish call, never at once. A read asks for read_room() when it
  /// needs it, and is over if there is none.
  virtual void start_read() = 0;
  virtual void start_write(const OutputQueue& output) = 0;

  /// Writes what it can without waiting, and returns how much. A failure is left for start_write() to report.
  virtual size_t write_now(const OutputQueue& output) = 0;
  virtual void close_stream() = 0;

  /// Ends a read that holds its room, with no bytes. No write may be in flight.
  virtual void cancel_read() = 0;

  Network& network() const { return network_; }
  ByteBuffer& input() { return session_.input(); }
  std::span<char> read_room();

  /// The input's block may be as large as another client needed. This one answers for all of it only if it
  /// still holds it at the next read.
  void record_borrowed_input() { borrows_input_ = true; }

  enum class Outcome : uint8_t { done, ended, failed };
  /// run() must follow.
  void finish_read(Outcome outcome, size_t count);
  void finish_write(Outcome outcome, size_t count);

 private:
  size_t unsent() const { return sending_.size() + client_.reply.mark(); }
  size_t room_for_long_request() const;
  void take_from_source();
  bool can_run() const;
  bool exceeds_input_limit() const;
  bool exceeds_output_limit();
  bool drop_if_output_exceeds_limit();
  void drop(std::string_view reason, uint64_t& counter);
  void count_written(size_t count);
  void count_output_resizing();

  Network& network_;
  OutputQueue sending_;                // What a write in flight has yet to send.
  std::shared_ptr<char> given_input_;  // Requests that are running still lie in it.
  size_t read_room_ = 0;               // What a read holds of the input buffer.
  size_t wanted_room_ = 0;
  size_t seen_output_capacity_ = 0;
  int64_t over_soft_limit_since_ms_ = 0;
  bool reading_ = false;
  bool starved_ = true;
  bool borrows_input_ = false;
  bool uses_large_buffers_ = false;  // Since the last inspection.
  bool input_ended_ = false;
  bool executing_ = false;
  bool woken_ = false;
  bool turn_posted_ = false;
  bool closed_ = false;
  // Last, because a client may wake its connection as it joins and leaves.
  Client client_;
  Session session_;
};

}  // namespace trawl
