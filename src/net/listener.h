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
  using Accepted = std::function<void(Socket)>;

  Listener(asio::io_context& loop, Host& host, Accepted accepted)
      : loop_(loop), host_(host), accepted_(std::move(accepted)) {}
  Listener(const Listener&) = delete;
  Listener& operator=(const Listener&) = delete;
  ~Listener() { close(); }

  /// Listens on every address of `bind` whose family the kernel has, and returns the port. Port 0 only
  /// closes. These throw a std::runtime_error of one line, and then nothing is open.
  int open_port(const Settings& settings, int64_t port);
  void open_path(const Settings& settings);

  void close();
  bool is_open() const { return !sockets_.empty(); }

 private:
  struct Open {
    Acceptor acceptor;
    Protocol protocol;
    asio::steady_timer pause;
    bool failing = false;
  };

  int open_addresses(const Settings& settings, int port);
  void listen(const Protocol::endpoint& endpoint, const Settings& settings);
  void accept(const std::shared_ptr<Open>& open);
  void pause_after(const asio::error_code& error, const std::shared_ptr<Open>& open);

  asio::io_context& loop_;
  Host& host_;
  Accepted accepted_;
  std::vector<std::shared_ptr<Open>> sockets_;
  std::string path_;
};

}  // namespace trawl
