#pragma once

#include <asio/io_context.hpp>
#include <asio/posix/basic_stream_descriptor.hpp>

#include <cstdint>
#include <functional>
#include <vector>

namespace trawl {

/// An epoll set that the loop watches as one descriptor.
///
/// Asio's own is edge-triggered, so it must try each read before it may wait. For a client without a pipeline
/// that is a third system call in every request. This one is level-triggered, and a socket is read only when
/// it has something to give.
class Poller {
 public:
  class Watcher {
   public:
    /// `events` are epoll's. They may be out of date.
    virtual void ready(uint32_t events) = 0;

   protected:
    ~Watcher() = default;
  };

  /// For each batch of ready sockets, `around` is given the work of serving them, and must call it.
  using Around = std::function<void(const std::function<void()>&)>;

  Poller(asio::io_context& loop, Around around);

  /// Replaces the events that are awaited. With none, the descriptor is forgotten, as it must be before it is
  /// closed. Returns false if the system has no room for it.
  bool watch(int descriptor, Watcher& watcher, uint32_t events);

 private:
  void wait();
  void serve();

  asio::posix::basic_stream_descriptor<asio::io_context::executor_type> set_;
  Around around_;
  std::vector<Watcher*> watchers_;  // By descriptor.
};

}  // namespace trawl
