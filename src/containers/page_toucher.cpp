#include "containers/page_toucher.h"

#include <pthread.h>
#include <sched.h>

#include <csignal>
#include <exception>

#include "containers/pages.h"

namespace trawl {
namespace {

/// On a shared core the thread must give way the moment that a request comes. Elsewhere it keeps the usual
/// priority, because the process can't change its mappings while the kernel is supplying a page.
void give_way_on_one_core() {
  cpu_set_t cores;
  if (sched_getaffinity(0, sizeof cores, &cores) != 0 || CPU_COUNT(&cores) > 1) return;
  const sched_param no_priority{};
  pthread_setschedparam(pthread_self(), SCHED_IDLE, &no_priority);
}

}  // namespace

PageToucher::~PageToucher() {
  if (!thread_.joinable()) return;
  is_stopping_ = true;
  ++requests_;
  requests_.notify_one();
  thread_.join();
}

void PageToucher::touch_soon(std::byte* huge_page) noexcept {
  try {
    if (!thread_.joinable()) thread_ = std::thread([this] { work(); });
  } catch (const std::exception&) {
    // The page is supplied at its first use instead.
    return;
  }
  waiting_[requests_ % most_waiting] = huge_page;
  ++requests_;
  requests_.notify_one();
}

void PageToucher::forget(const std::byte* start, size_t size) noexcept {
  for (auto& request : waiting_) {
    if (const std::byte* page = request; page >= start && page < start + size) request = nullptr;
  }
}

void PageToucher::work() {
  sigset_t signals;
  sigfillset(&signals);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  give_way_on_one_core();
  for (uint32_t done = 0;; ++done) {
    requests_.wait(done);
    if (is_stopping_) return;
    if (std::byte* page = waiting_[done % most_waiting].exchange(nullptr)) {
      pages::populate(page, pages::huge_size);
    }
  }
}

}  // namespace trawl
