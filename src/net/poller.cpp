#include "net/poller.h"

#include <sys/epoll.h>

#include <array>
#include <new>
#include <span>
#include <system_error>

namespace trawl {

Poller::Poller(asio::io_context& loop, Around around) : set_(loop), around_(std::move(around)) {
  const int set = epoll_create1(EPOLL_CLOEXEC);
  if (set < 0) throw std::system_error(errno, std::generic_category(), "can't watch sockets");
  set_.assign(set);
  wait();
}

bool Poller::watch(int descriptor, Watcher& watcher, uint32_t events) try {
  const auto index = static_cast<size_t>(descriptor);
  if (index >= watchers_.size()) watchers_.resize(index + 1);
  Watcher*& known = watchers_[index];
  epoll_event event{events, {.fd = descriptor}};
  const int change = events == 0 ? EPOLL_CTL_DEL : known == nullptr ? EPOLL_CTL_ADD : EPOLL_CTL_MOD;
  if (epoll_ctl(set_.native_handle(), change, descriptor, &event) != 0 && events != 0) return false;
  known = events != 0 ? &watcher : nullptr;
  return true;
} catch (const std::bad_alloc&) {
  return false;
}

void Poller::wait() {
  set_.async_wait(asio::posix::descriptor_base::wait_read, [this](const asio::error_code& error) {
    if (error) return;
    // First, because the loop goes on while a long script is inside serve().
    wait();
    around_([this] { serve(); });
  });
}

void Poller::serve() {
  constexpr int largest_batch = 256;
  std::array<epoll_event, largest_batch> events;
  const int count = epoll_wait(set_.native_handle(), events.data(), largest_batch, 0);
  for (const epoll_event& event : std::span(events.data(), std::max(count, 0))) {
    if (Watcher* watcher = watchers_[event.data.fd]) watcher->ready(event.events);
  }
}

}  // namespace trawl
