#pragma once

#include <sys/epoll.h>

#include <array>
#include <cstdint>
#include <span>
#include <string_view>

#include "resp/byte_buffer.h"

namespace trawl::bench {

class Descriptor {
 public:
  /// Takes the result of the system call named `call`, and throws if that failed.
  Descriptor(int number, const char* call);
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor();

  int number() const { return number_; }

 private:
  int number_;
};

/// A blocking loopback socket. The peer's silence ends in an exception rather than a hang.
class Socket {
 public:
  static Socket connect(uint16_t port) { return {Role::connecting, port}; }
  static Socket listen(uint16_t port) { return {Role::listening, port}; }
  Socket accept() const;

  int number() const { return descriptor_.number(); }
  void send(std::string_view bytes) const;

  /// Adds what has arrived to `input`. False if the peer has hung up.
  bool receive(ByteBuffer& input) const;
  void receive_or_throw(ByteBuffer& input) const;

 private:
  enum class Role { connecting, listening };

  Socket(Role role, uint16_t port);
  explicit Socket(int accepted);
  void tune() const;

  Descriptor descriptor_;
};

/// Tells which sockets have something to read.
class Poller {
 public:
  Poller();

  void watch(const Socket& socket, uint64_t tag);

  /// Each event's `data.u64` is its socket's tag. Empty after a minute of silence.
  std::span<const epoll_event> wait();

 private:
  Descriptor descriptor_;
  std::array<epoll_event, 256> events_{};
};

}  // namespace trawl::bench
