#pragma once

#include <memory>

#include "engine/host.h"
#include "net/socket.h"

namespace trawl {

class Connection;

/// The listeners and the connections.
class Network {
 public:
  Network(asio::io_context& loop, Host& host);
  Network(const Network&) = delete;
  Network& operator=(const Network&) = delete;
  ~Network();

  Host& host() const { return host_; }

  /// Opens the listeners whose settings differ from `previous`, or all of them, and records the ports in the
  /// host's facts. Throws a std::runtime_error of one line.
  void listen(const Settings& settings, const Settings* previous = nullptr);

  /// As those of Host.
  int open_port(Engine& engine, int port);
  void close_port(int port);
  void refuse_connections(Engine& engine, bool refuses);

  void close_ports_of(const Engine& engine);

  /// The engine in which a connection with this Peer::engine_port starts. Null if the port has closed.
  Engine* home_of(int engine_port) const;

  /// Sends what can be sent without waiting, and closes everything.
  void close();

  /// Runs the requests that have been read, and sends the replies that are waiting.
  void catch_up();

  // For connections.
  void add(std::shared_ptr<Connection> connection);
  Client& add_primary(Socket socket, Peer peer);
  void wake(std::shared_ptr<Connection> connection);
  /// Puts off the connection's requests until run_batch(), which comes when all ready sockets have been read.
  void run_with_batch(std::shared_ptr<Connection> connection);
  void run_batch();
  void post_turn(std::shared_ptr<Connection> connection);
  void remove(Connection& connection);

 private:
  struct State;

  void move_ports(const Settings& settings, const Settings& previous);
  void flush();
  void inspect_later();

  Host& host_;
  std::unique_ptr<State> state_;
};

}  // namespace trawl
