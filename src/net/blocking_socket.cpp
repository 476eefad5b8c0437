#include "net/blocking_socket.h"

#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <climits>

#include "base/descriptor.h"

namespace trawl {
namespace {

class BlockingSocket final : public Outbound {
 public:
  explicit BlockingSocket(const addrinfo& address)
      : socket_(socket(address.ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0)) {}

  bool connect(const addrinfo& address, int64_t timeout_ms) {
    if (!socket_) return false;
    const int on = 1;
    setsockopt(socket_.get(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    if (::connect(socket_.get(), address.ai_addr, address.ai_addrlen) != 0 && errno != EINPROGRESS)
      return false;
    int error = 0;
    socklen_t size = sizeof error;
    return wait_for(POLLOUT, timeout_ms) &&
           getsockopt(socket_.get(), SOL_SOCKET, SO_ERROR, &error, &size) == 0 && error == 0;
  }

  bool is_idle() override { return input_.empty() && !wait_for(POLLIN, 0); }

  bool send(std::string_view bytes, int64_t timeout_ms) override {
    while (!bytes.empty()) {
      if (!wait_for(POLLOUT, timeout_ms)) return false;
      const ssize_t sent = ::send(socket_.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
      if (sent < 0 && errno != EAGAIN) return false;
      if (sent > 0) bytes.remove_prefix(static_cast<size_t>(sent));
    }
    return true;
  }

  std::optional<std::string> read_line(int64_t timeout_ms) override {
    constexpr size_t longest_line = 64 * 1024;
    size_t end = 0;
    while ((end = input_.find("\r\n")) == std::string::npos) {
      if (input_.size() > longest_line || !wait_for(POLLIN, timeout_ms)) return std::nullopt;
      std::array<char, 1024> block;
      const ssize_t received = recv(socket_.get(), block.data(), block.size(), 0);
      if (received <= 0) return std::nullopt;
      input_.append(block.data(), static_cast<size_t>(received));
    }
    std::string line = input_.substr(0, end);
    input_.erase(0, end + 2);
    return line;
  }

 private:
  bool wait_for(short events, int64_t timeout_ms) const {
    pollfd watched{socket_.get(), events, 0};
    int ready = 0;
    do {
      ready = poll(&watched, 1, static_cast<int>(std::min<int64_t>(timeout_ms, INT_MAX)));
    } while (ready < 0 && errno == EINTR);
    return ready > 0;
  }

  Descriptor socket_;
  std::string input_;
};

}  // namespace

std::unique_ptr<Outbound> connect_blocking(const std::string& host, const std::string& port,
                                           int64_t timeout_ms) {
  const addrinfo hints{.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (getaddrinfo(host.c_str(), port.c_str(), &hints, &found) != 0) return nullptr;
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> addresses(found, freeaddrinfo);
  for (const addrinfo* address = found; address != nullptr; address = address->ai_next) {
    auto socket = std::make_unique<BlockingSocket>(*address);
    if (socket->connect(*address, timeout_ms)) return socket;
  }
  return nullptr;
}

}  // namespace trawl
