#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <thread>

namespace trawl {

/// Has the kernel supply huge pages on another thread, ahead of their first use.
///
/// Clearing a huge page takes a tenth of a millisecond, and several milliseconds in a virtual machine whose
/// host must supply the memory too. The thread starts at the first request. It never reads or writes a page,
/// so the owner may use or unmap one at any time, and need not wait for it.
class PageToucher {
 public:
  PageToucher() = default;
  PageToucher(const PageToucher&) = delete;
  PageToucher& operator=(const PageToucher&) = delete;
  ~PageToucher();

  /// If the thread falls behind, the oldest requests are dropped.
  void touch_soon(std::byte* huge_page) noexcept;

  /// Drops the requests for memory that is being given back.
  void forget(const std::byte* start, size_t size) noexcept;

 private:
  static constexpr uint32_t most_waiting = 8;

  void work();

  std::array<std::atomic<std::byte*>, most_waiting> waiting_{};
  std::atomic<uint32_t> requests_ = 0;
  std::atomic<bool> is_stopping_ = false;
  std::thread thread_;
};

}  // namespace trawl
