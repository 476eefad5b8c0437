#pragma once

#include <asio/ssl/stream.hpp>

#include "net/connection.h"
#include "net/socket.h"

namespace trawl {

using TlsStream = asio::ssl::stream<Socket>;

/// A connection whose TLS handshake is done.
class TlsConnection final : public Connection {
 public:
  TlsConnection(Network& network, Peer peer, Client::Kind kind, TlsStream stream)
      : Connection(network, std::move(peer), kind), stream_(std::move(stream)) {}

 private:
  static Outcome outcome_of(const asio::error_code& error) {
    if (!error || error == asio::error::operation_aborted) return Outcome::done;
    return error == asio::error::eof ? Outcome::ended : Outcome::failed;
  }

  void start_read() override {
    const std::span<char> room = read_room();
    if (room.empty()) return;
    stream_.async_read_some(asio::buffer(room.data(), room.size()),
                            [this, self = shared_from_this()](const asio::error_code& error, size_t count) {
                              finish_read(outcome_of(error), count);
                              run();
                            });
  }

  void start_write(const OutputQueue& output) override {
    const std::string_view bytes = output.front();
    stream_.async_write_some(asio::buffer(bytes.data(), bytes.size()),
                             [this, self = shared_from_this()](const asio::error_code& error, size_t count) {
                               finish_write(outcome_of(error), count);
                             });
  }

  size_t write_now(const OutputQueue& /*output*/) override { return 0; }

  void cancel_read() override {
    asio::error_code ignored;
    stream_.lowest_layer().cancel(ignored);
  }

  void close_stream() override {
    asio::error_code ignored;
    // Tells the peer that the end is meant, without waiting for it to agree.
    SSL_set_shutdown(stream_.native_handle(), SSL_RECEIVED_SHUTDOWN);
    stream_.shutdown(ignored);
    // A process that is saving may hold a copy of the descriptor, which would keep the connection open.
    stream_.lowest_layer().shutdown(Socket::shutdown_send, ignored);
    stream_.lowest_layer().close(ignored);
  }

  TlsStream stream_;
};

}  // namespace trawl
