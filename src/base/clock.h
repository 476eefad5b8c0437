#pragma once

#include <algorithm>
#include <cstdint>

namespace trawl {

/// Microseconds since the Unix epoch, from the system.
int64_t system_time_us();

/// Tells when the system's clock is worth reading again. Reading it is a tenth of a pipelined GET's work, and
/// several of those fit into one of its microseconds.
class MicrosecondGate {
 public:
  bool has_opened() {
#ifdef __x86_64__
    // At most a microsecond from 2 GHz up.
    constexpr uint64_t ticks = 2000;
    const uint64_t now = __builtin_ia32_rdtsc();
    if (now - opened_at_ < ticks) return false;
    opened_at_ = now;
#endif
    return true;
  }

 private:
  [[maybe_unused]] uint64_t opened_at_ = 0;
};

/// An engine's time. It follows the system's unless a test has frozen or moved it.
class Clock {
 public:
  /// The latest that the clock can be set to: the end of the year 9999.
  static constexpr int64_t latest_ms = 253'402'300'799'999;

  /// The clock moves only when it is told the system's time.
  void follow(int64_t system_us) {
    system_us_ = system_us;
    if (!frozen_) now_us_ = system_us + offset_us_;
  }

  int64_t now_us() const { return now_us_; }
  int64_t now_ms() const { return now_us_ / 1000; }
  int64_t system_us() const { return system_us_; }
  int64_t system_ms() const { return system_us_ / 1000; }
  bool frozen() const { return frozen_; }

  /// The latest deadline that has passed. A running clock is somewhere inside its millisecond, and a deadline
  /// there must not come early. A clock that a test has put on a deadline has reached it.
  int64_t passed_ms() const {
    return frozen_ ? now_ms() : std::max(now_ms() - 1, std::min(set_to_ms_, now_ms()));
  }

  void freeze() {
    set_us(now_us_);
    frozen_ = true;
  }
  void resume() {
    set_us(now_us_);
    frozen_ = false;
  }
  void set_us(int64_t unix_us) {
    now_us_ = unix_us;
    offset_us_ = unix_us - system_us_;
    set_to_ms_ = now_ms();
  }
  void reset() {
    now_us_ = system_us_;
    offset_us_ = set_to_ms_ = 0;
    frozen_ = false;
  }

 private:
  int64_t system_us_ = 0;
  int64_t now_us_ = 0;
  int64_t offset_us_ = 0;
  int64_t set_to_ms_ = 0;
  bool frozen_ = false;
};

}  // namespace trawl
