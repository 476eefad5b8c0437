#include "socket.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cerrno>
#include <stdexcept>
#include <system_error>

namespace trawl::bench {
namespace {

constexpr int patience_seconds = 60;
constexpr size_t least_read = 16 * 1024;

template <typename Result>
Result checked(Result result, const char* call) {
  if (result < 0) throw std::system_error(errno, std::generic_category(), call);
  return result;
}

template <typename Value>
void set_option(int socket, int level, int name, Value value) {
  checked(setsockopt(socket, level, name, &value, sizeof value), "setsockopt");
}

}  // namespace

Descriptor::Descriptor(int number, const char* call) : number_(checked(number, call)) {}

Descriptor::~Descriptor() { close(number_); }

Socket::Socket(Role role, uint16_t port) : descriptor_(socket(AF_INET, SOCK_STREAM, 0), "socket") {
  const sockaddr_in loopback{
      .sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
  const auto* address = reinterpret_cast<const sockaddr*>(&loopback);
  if (role == Role::connecting) {
    checked(::connect(number(), address, sizeof loopback), "connect");
    tune();
  } else {
    set_option(number(), SOL_SOCKET, SO_REUSEADDR, 1);
    checked(bind(number(), address, sizeof loopback), "bind");
    checked(::listen(number(), SOMAXCONN), "listen");
  }
}

Socket::Socket(int accepted) : descriptor_(accepted, "accept") { tune(); }

Socket Socket::accept() const { return Socket(::accept(number(), nullptr, nullptr)); }

void Socket::tune() const {
  set_option(number(), IPPROTO_TCP, TCP_NODELAY, 1);
  set_option(number(), SOL_SOCKET, SO_RCVTIMEO, timeval{.tv_sec = patience_seconds});
  set_option(number(), SOL_SOCKET, SO_SNDTIMEO, timeval{.tv_sec = patience_seconds});
}

void Socket::send(std::string_view bytes) const {
  while (!bytes.empty()) {
    bytes.remove_prefix(checked(::send(number(), bytes.data(), bytes.size(), MSG_NOSIGNAL), "send"));
  }
}

bool Socket::receive(ByteBuffer& input) const {
  const auto room = input.room(least_read);
  const auto count = recv(number(), room.data(), room.size(), 0);
  if (count < 0 && errno == ECONNRESET) return false;
  input.commit(checked(count, "recv"));
  return count > 0;
}

void Socket::receive_or_throw(ByteBuffer& input) const {
  if (!receive(input)) throw std::runtime_error("the server hung up");
}

Poller::Poller() : descriptor_(epoll_create1(0), "epoll_create1") {}

void Poller::watch(const Socket& socket, uint64_t tag) {
  epoll_event event{.events = EPOLLIN, .data = {.u64 = tag}};
  checked(epoll_ctl(descriptor_.number(), EPOLL_CTL_ADD, socket.number(), &event), "epoll_ctl");
}

std::span<const epoll_event> Poller::wait() {
  int count = 0;
  do {
    count = epoll_wait(descriptor_.number(), events_.data(), static_cast<int>(events_.size()),
                       patience_seconds * 1000);
  } while (count < 0 && errno == EINTR);
  return std::span(events_).first(checked(count, "epoll_wait"));
}

}  // namespace trawl::bench
