#include "net/listener.h"

#include <asio/ip/tcp.hpp>
#include <asio/ip/v6_only.hpp>
#include <asio/local/stream_protocol.hpp>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>

namespace trawl {
namespace {

asio::ip::address resolve_bind_address(asio::io_context& loop, const std::string& name) {
  if (name == "*") return asio::ip::address_v4::any();
  if (name == "::*") return asio::ip::address_v6::any();
  asio::error_code not_numeric;
  asio::ip::address address = asio::ip::make_address(name, not_numeric);
  if (!not_numeric) return address;
  return asio::ip::tcp::resolver(loop).resolve(asio::ip::tcp::v4(), name, "").begin()->endpoint().address();
}

int bound_port(const Acceptor& acceptor) {
  static_assert(offsetof(sockaddr_in, sin_port) == offsetof(sockaddr_in6, sin6_port));
  const Protocol::endpoint endpoint = acceptor.local_endpoint();
  return ntohs(reinterpret_cast<const sockaddr_in*>(endpoint.data())->sin_port);
}

/// A socket file that nobody listens on is what a crash leaves behind. Any other file is not ours to remove.
void remove_stale_socket(asio::io_context& loop, const asio::local::stream_protocol::endpoint& endpoint) {
  struct stat status {};
  if (lstat(endpoint.path().c_str(), &status) != 0 || !S_ISSOCK(status.st_mode)) return;
  asio::error_code error;
  Socket probe = open_socket(loop, endpoint.protocol(), error);
  if (!error) probe.connect(endpoint, error);
  if (error == asio::error::connection_refused) unlink(endpoint.path().c_str());
}

/// Whether the kernel has no such kind of socket at all, as when it runs without IPv6.
bool is_unsupported_family(const std::error_code& error) {
  constexpr std::array codes{EAFNOSUPPORT, EPFNOSUPPORT, EPROTONOSUPPORT, ESOCKTNOSUPPORT, ENOPROTOOPT};
  return error.category() == asio::error::get_system_category() &&
         std::find(codes.begin(), codes.end(), error.value()) != codes.end();
}

}  // namespace

int Listener::open_port(const Settings& settings, int64_t port) {
  try {
    return try_port(settings, port);
  } catch (const std::runtime_error&) {
    // At these words a test harness tries another port.
    host_.log(LogLevel::warning, fmt::format("Failed listening on port {}", port));
    throw;
  }
}

int Listener::try_port(const Settings& settings, int64_t port) {
  close();
  if (port == 0) return 0;
  // The port that is free on the first address may be taken on another.
  constexpr int attempts = 20;
  for (int attempt = 1;; ++attempt) {
    try {
      return port_ = open_addresses(settings, port == auto_port ? 0 : static_cast<int>(port));
    } catch (const std::runtime_error&) {
      close();
      if (port != auto_port || attempt == attempts) throw;
    }
  }
}

int Listener::open_addresses(const Settings& settings, int port) {
  for (const std::string& entry : settings.bind) {
    const bool optional = entry.starts_with('-');
    const std::string name = entry.substr(optional ? 1 : 0);
    try {
      listen(asio::ip::tcp::endpoint(resolve_bind_address(loop_, name), static_cast<uint16_t>(port)),
             settings);
      port = bound_port(sockets_.back()->acceptor);
    } catch (const std::system_error& error) {
      if (optional && error.code() != asio::error::address_in_use &&
          error.code() != asio::error::access_denied) {
        continue;
      }
      if (!is_unsupported_family(error.code())) {
        throw std::runtime_error(
            fmt::format("can't listen on {} port {}: {}", name, port, error.code().message()));
      }
      host_.log(LogLevel::warning, fmt::format("Not listening on {}: {}", name, error.code().message()));
    }
  }
  return is_open() ? port : 0;
}

void Listener::open_path(const Settings& settings) {
  close();
  if (settings.unixsocket.empty()) return;
  try {
    const asio::local::stream_protocol::endpoint endpoint(settings.unixsocket);
    remove_stale_socket(loop_, endpoint);
    listen(endpoint, settings);
  } catch (const std::system_error& error) {
    close();
    throw std::runtime_error(
        fmt::format("can't listen on {}: {}", settings.unixsocket, error.code().message()));
  }
}

void Listener::refuse(bool refuses) {
  if (std::exchange(refuses_, refuses) == refuses) return;
  for (const auto& open : std::exchange(sockets_, {})) {
    try {
      if (refuses) {
        // A process that is saving may hold a copy of the descriptor, which would go on listening.
        shutdown(open->acceptor.native_handle(), SHUT_RDWR);
        open->acceptor.close();
      }
      start(refuses ? bind(open->endpoint) : std::move(open->acceptor));
    } catch (const std::system_error& error) {
      host_.log(LogLevel::warning, fmt::format("Lost port {}: {}", port_, error.code().message()));
    }
  }
}

void Listener::shut_down() {
  for (const auto& open : sockets_) shutdown(open->acceptor.native_handle(), SHUT_RDWR);
  close();
}

void Listener::close() {
  for (const auto& open : sockets_) {
    asio::error_code ignored;
    open->acceptor.close(ignored);
  }
  sockets_.clear();
  if (!path_.empty()) unlink(path_.c_str());
  path_.clear();
}

void Listener::listen(const Protocol::endpoint& endpoint, const Settings& settings) {
  Acceptor acceptor = bind(endpoint);
  if (endpoint.protocol().family() == AF_UNIX) {
    path_ = settings.unixsocket;
    if (settings.unixsocketperm != 0 &&
        chmod(path_.c_str(), static_cast<mode_t>(settings.unixsocketperm)) != 0) {
      throw std::system_error(errno, std::generic_category());
    }
  }
  backlog_ = static_cast<int>(settings.tcp_backlog);
  start(std::move(acceptor));
}

Acceptor Listener::bind(const Protocol::endpoint& endpoint) {
  Acceptor acceptor = open_acceptor(loop_, endpoint.protocol());
  const int family = endpoint.protocol().family();
  if (family != AF_UNIX) acceptor.set_option(Acceptor::reuse_address(true));
  if (family == AF_INET6) acceptor.set_option(asio::ip::v6_only(true));
  acceptor.non_blocking(true);
  acceptor.bind(endpoint);
  return acceptor;
}

void Listener::start(Acceptor acceptor) {
  const Protocol::endpoint endpoint = acceptor.local_endpoint();
  // Two sockets that both allow it may share an address for as long as neither listens.
  if (endpoint.protocol().family() != AF_UNIX) acceptor.set_option(Acceptor::reuse_address(!refuses_));
  if (!refuses_) acceptor.listen(backlog_);
  sockets_.push_back(std::make_shared<Open>(Open{std::move(acceptor), endpoint, asio::steady_timer(loop_)}));
  if (!refuses_) accept(sockets_.back());
}

void Listener::accept(const std::shared_ptr<Open>& open) {
  open->acceptor.async_wait(Acceptor::wait_read, [this, open](asio::error_code error) {
    if (!open->acceptor.is_open()) return;
    if (error) return pause_after(error, open);
    Socket socket = accept_socket(open->acceptor, open->endpoint.protocol(), error);
    if (error == asio::error::would_block || error == asio::error::connection_aborted) return accept(open);
    if (error) return pause_after(error, open);
    open->failing = false;
    accept(open);
    accepted_(std::move(socket), port_);
  });
}

/// Without a free descriptor every accept fails at once, so trying again at once would spin.
void Listener::pause_after(const asio::error_code& error, const std::shared_ptr<Open>& open) {
  if (!std::exchange(open->failing, true)) {
    host_.log(LogLevel::warning, fmt::format("Can't accept connections for now: {}", error.message()));
  }
  open->pause.expires_after(std::chrono::milliseconds(50));
  open->pause.async_wait([this, open](const asio::error_code&) {
    if (open->acceptor.is_open()) accept(open);
  });
}

}  // namespace trawl
