#include "net/socket.h"

#include <asio/ip/tcp.hpp>
#include <fmt/core.h>
#include <netinet/tcp.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <cstring>
#include <system_error>

namespace trawl {
namespace {

asio::ip::tcp::endpoint as_tcp(const Protocol::endpoint& generic) {
  asio::ip::tcp::endpoint endpoint;
  std::memcpy(endpoint.data(), generic.data(), std::min(generic.size(), endpoint.capacity()));
  return endpoint;
}

std::string address_text(const asio::ip::tcp::endpoint& endpoint) {
  const std::string host = endpoint.address().to_string();
  return fmt::format("{}:{}", endpoint.address().is_v6() ? "[" + host + "]" : host, endpoint.port());
}

void set_socket_option(int descriptor, int level, int name, int64_t value) {
  const auto number = static_cast<int>(value);
  setsockopt(descriptor, level, name, &number, sizeof number);
}

int open_descriptor(const Protocol& protocol) {
  return socket(protocol.family(), protocol.type() | SOCK_CLOEXEC, protocol.protocol());
}

/// A negative descriptor is a failure that errno explains.
template <class Owner>
asio::error_code adopt_descriptor(Owner& owner, const Protocol& protocol, int descriptor) {
  if (descriptor < 0) return {errno, asio::error::get_system_category()};
  asio::error_code error;
  owner.assign(protocol, descriptor, error);
  if (error) close(descriptor);
  return error;
}

}  // namespace

Acceptor open_acceptor(asio::io_context& loop, const Protocol& protocol) {
  Acceptor acceptor(loop.get_executor());
  if (const auto error = adopt_descriptor(acceptor, protocol, open_descriptor(protocol))) {
    throw std::system_error(error);
  }
  return acceptor;
}

Socket open_socket(asio::io_context& loop, const Protocol& protocol, asio::error_code& error) {
  Socket socket(loop.get_executor());
  error = adopt_descriptor(socket, protocol, open_descriptor(protocol));
  return socket;
}

Socket accept_socket(Acceptor& acceptor, const Protocol& protocol, asio::error_code& error) {
  Socket socket(acceptor.get_executor());
  error =
      adopt_descriptor(socket, protocol, accept4(acceptor.native_handle(), nullptr, nullptr, SOCK_CLOEXEC));
  return socket;
}

Peer prepare_socket(Socket& socket, int64_t keepalive_seconds) {
  // A socket that has already failed says so again at its first read.
  asio::error_code ignored;
  socket.non_blocking(true, ignored);
  const int descriptor = socket.native_handle();
  const Protocol::endpoint local = socket.local_endpoint(ignored);
  if (local.data()->sa_family == AF_UNIX) {
    const std::string address =
        fmt::format("{}:0", &reinterpret_cast<const sockaddr_un*>(local.data())->sun_path[0]);
    return {address, address, descriptor, true, true};
  }

  set_socket_option(descriptor, IPPROTO_TCP, TCP_NODELAY, 1);
  if (keepalive_seconds > 0) {
    constexpr int probes = 3;
    constexpr int64_t kernel_limit = 32767;
    const int64_t seconds = std::min(keepalive_seconds, kernel_limit);
    set_socket_option(descriptor, SOL_SOCKET, SO_KEEPALIVE, 1);
    set_socket_option(descriptor, IPPROTO_TCP, TCP_KEEPIDLE, seconds);
    set_socket_option(descriptor, IPPROTO_TCP, TCP_KEEPINTVL, std::max<int64_t>(seconds / probes, 1));
    set_socket_option(descriptor, IPPROTO_TCP, TCP_KEEPCNT, probes);
  }
  const asio::ip::tcp::endpoint remote = as_tcp(socket.remote_endpoint(ignored));
  return {address_text(remote), address_text(as_tcp(local)), descriptor, false,
          remote.address().is_loopback()};
}

}  // namespace trawl
