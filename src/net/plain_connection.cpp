#include "net/plain_connection.h"

#include <sys/epoll.h>
#include <sys/socket.h>

#include <array>
#include <utility>

#include "net/network.h"

namespace trawl {
namespace {

constexpr size_t short_input = 512;

bool would_wait(ssize_t result) { return result < 0 && (errno == EAGAIN || errno == EINTR); }

ssize_t send_queue(int socket, const OutputQueue& output) {
  if (output.referred() == 0) return ::send(socket, output.own().view().data(), output.size(), MSG_NOSIGNAL);
  constexpr size_t most_runs = 64;
  std::array<std::string_view, most_runs> runs;
  std::array<iovec, most_runs> vectors;
  msghdr message{};
  message.msg_iov = vectors.data();
  message.msg_iovlen = output.gather(runs);
  for (size_t index = 0; index < message.msg_iovlen; ++index) {
    vectors[index] = {const_cast<char*>(runs[index].data()), runs[index].size()};
  }
  return sendmsg(socket, &message, MSG_NOSIGNAL);
}

}  // namespace

PlainConnection::PlainConnection(Network& network, Peer peer, Client::Kind kind, Poller& poller,
                                 SpareBuffers& spares)
    : Connection(network, std::move(peer), kind),
      socket_(client().peer.descriptor),
      poller_(poller),
      spares_(spares) {}

void PlainConnection::start_read() {
  spares_.take_from(input());
  awaits_input_ = true;
  watch(watched_ | EPOLLIN);
}

void PlainConnection::start_write(const OutputQueue& output) {
  writing_ = &output;
  watch(watched_ | EPOLLOUT);
}

size_t PlainConnection::write_now(const OutputQueue& output) {
  return std::max<ssize_t>(send_queue(socket_.get(), output), 0);
}

void PlainConnection::close_stream() {
  watch(0);
  input().truncate(0);
  spares_.take_from(input());
  // A process that is saving may hold a copy of the descriptor, which would keep the connection open.
  shutdown(socket_.get(), SHUT_WR);
  socket_ = Descriptor();
}

void PlainConnection::ready(uint32_t events) {
  constexpr uint32_t trouble = EPOLLERR | EPOLLHUP;
  const auto self = shared_from_this();
  const uint32_t awaited =
      (awaits_input_ ? uint32_t{EPOLLIN} : 0) | (writing_ == nullptr ? 0 : uint32_t{EPOLLOUT});
  if (awaited == 0 || (events & ~(awaited | trouble)) != 0) watch(awaited);
  if ((events & trouble) != 0) events |= awaited;
  if ((events & awaited & EPOLLOUT) != 0) write();
  if ((events & awaited & EPOLLIN) != 0) read();
}

void PlainConnection::watch(uint32_t events) {
  if (events == watched_ || !socket_) return;
  if (!poller_.watch(socket_.get(), *this, events)) return client().close();
  watched_ = events;
}

void PlainConnection::read() {
  awaits_input_ = false;
  if (spares_.lend_to(input())) record_borrowed_input();
  const std::span<char> room = read_room();
  if (room.empty()) return;
  const ssize_t count = recv(socket_.get(), room.data(), room.size(), 0);
  if (count > 0 || would_wait(count)) {
    finish_read(Outcome::done, std::max<ssize_t>(count, 0));
  } else {
    finish_read(count == 0 ? Outcome::ended : Outcome::failed, 0);
  }
  if (input().size() <= short_input) return network().run_with_batch(shared_from_this());
  spares_.record_use(input().size());
  // Longer input runs while it is in the cache, but not ahead of what came first. If that is a long script,
  // the waking gets this its turn.
  wake();
  network().run_batch();
  run();
  spares_.take_from(input());
}

void PlainConnection::write() {
  const ssize_t count = send_queue(socket_.get(), *writing_);
  if (would_wait(count)) return;
  writing_ = nullptr;
  finish_write(count > 0 ? Outcome::done : Outcome::failed, std::max<ssize_t>(count, 0));
}

}  // namespace trawl
