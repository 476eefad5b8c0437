#pragma once

#include <type_traits>

#include "net/connection.h"
#include "net/socket.h"

namespace trawl {

/// A connection over a Socket, or over a stream that wraps one.
template <class Stream>
class StreamConnection final : public Connection {
 public:
  StreamConnection(Network& network, Peer peer, Stream stream)
      : Connection(network, std::move(peer)), stream_(std::move(stream)) {}

 private:
  static Outcome outcome_of(const asio::error_code& error) {
    if (!error || error == asio::error::operation_aborted) return Outcome::done;
    return error == asio::error::eof ? Outcome::ended : Outcome::failed;
  }

  void start_read(std::span<char> room) override {
    stream_.async_read_some(asio::buffer(room.data(), room.size()),
                            [this, self = shared_from_this()](const asio::error_code& error, size_t count) {
                              finish_read(outcome_of(error), count);
                            });
  }

  void start_write(std::string_view bytes) override {
    stream_.async_write_some(asio::buffer(bytes.data(), bytes.size()),
                             [this, self = shared_from_this()](const asio::error_code& error, size_t count) {
                               finish_write(outcome_of(error), count);
                             });
  }

  size_t write_now([[maybe_unused]] std::string_view bytes) override {
    if constexpr (std::is_same_v<Stream, Socket>) {
      asio::error_code ignored;
      return stream_.write_some(asio::buffer(bytes.data(), bytes.size()), ignored);
    } else {
      return 0;
    }
  }

  void cancel_read() override {
    asio::error_code ignored;
    stream_.lowest_layer().cancel(ignored);
  }

  void close_stream() override {
    if constexpr (!std::is_same_v<Stream, Socket>) stream_.say_goodbye();
    asio::error_code ignored;
    // A process that is saving may hold a copy of the descriptor, which would keep the connection open.
    stream_.lowest_layer().shutdown(Socket::shutdown_send, ignored);
    stream_.lowest_layer().close(ignored);
  }

  Stream stream_;
};

}  // namespace trawl
