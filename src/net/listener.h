#pragma once

#include <asio/steady_timer.hpp>

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "engine/host.h"
#include "net/socket.h"

namespace trawl {

/// The sockets that listen at one port, or at one path, for as long as this object lasts.
class Listener {
 public:
  using Accepted = std::function<void(Socket, int port)>;

  Listener(asio::io_context& loop, Host& host, Accepted accepted)
      : loop_(loop), host_(host), accepted_(std::move(accepted)) {}
  Listener(const Listener&) = delete;
  Listener& operator=(const Listener&) = delete;
  ~Listener() { close(); }

  /// Listens on every address of `bind` whose family the kernel has, and returns the port. Port 0 only
  /// closes. These throw a std::runtime_error of one line, and then nothing is open.
  int open_port(const Settings& settings, int64_t port);
  void open_path(const Settings& settings);

  /// As open_port(), but a failure is not logged.
  int try_port(const Settings& settings, int64_t port);

  /// While it refuses, the port stays bound, so that no other socket is given its number.
  void refuse(bool refuses);

  /// As close(), but it also stops the copies of the sockets that a process which is saving may hold.
  void shut_down();

  void close();
  bool is_open() const { return !sockets_.empty(); }

 private:
  struct Open {
    Acceptor acceptor;
    Protocol::endpoint endpoint;
    asio::steady_timer pause;
    bool failing = false;
  };

  int open_addresses(const Settings& settings, int port);
  void listen(const Protocol::endpoint& endpoint, const Settings& settings);
  Acceptor bind(const Protocol::endpoint& endpoint);
  void start(Acceptor acceptor);
  void accept(const std::shared_ptr<Open>& open);
  void pause_after(const asio::error_code& error, const std::shared_ptr<Open>& open);

  asio::io_context& loop_;
  Host& host_;
  Accepted accepted_;
  std::vector<std::shared_ptr<Open>> sockets_;
  std::string path_;
  int port_ = 0;
  int backlog_ = 0;
  bool refuses_ = false;
};

}  // namespace trawl
