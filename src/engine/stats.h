#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "engine/command.h"

namespace trawl {

struct CommandStats {
  uint64_t calls = 0;
  uint64_t microseconds = 0;
  uint64_t rejected = 0;
  uint64_t failed = 0;

  /// Of the calls that SLOWLOG took.
  uint64_t slow_calls = 0;
  uint64_t slow_us = 0;
  uint64_t slowest_us = 0;

  /// Element n counts the calls that took at most 2^n microseconds, and more than half that.
  std::array<uint64_t, 32> histogram{};

  void count(int64_t duration_us, bool track_latency) {
    ++calls;
    microseconds += duration_us;
    const auto above_one = static_cast<uint32_t>(std::clamp<int64_t>(duration_us - 1, 0, INT32_MAX));
    histogram[std::bit_width(above_one)] += track_latency ? 1 : 0;
  }

  CommandStats plus(CommandStats other) const;

  /// The power of two that this share of the calls did not exceed. Zero if none was tracked.
  uint64_t percentile_us(double percent) const;
};

/// What CONFIG RESETSTAT clears.
class Stats {
 public:
  CommandStats& of(const Command& command) {
    return command.id < commands_.size() && commands_[command.id] ? *commands_[command.id] : add(command);
  }

  /// Null for a command that has not been used.
  const CommandStats* find(const Command& command) const {
    return command.id < commands_.size() ? commands_[command.id].get() : nullptr;
  }

  /// Calls `visit(id, stats)` for each command that has been used.
  template <class Visit>
  void for_each_used(const Visit& visit) const {
    for (const size_t id : used_ids_) visit(id, *commands_[id]);
  }

  void count_error(std::string_view text);
  const std::map<std::string, uint64_t, std::less<>>& errors_by_code() const { return errors_; }

  uint64_t commands = 0;
  uint64_t error_replies = 0;
  uint64_t reads = 0;
  uint64_t writes = 0;
  uint64_t batches = 0;
  uint64_t batched_requests = 0;
  uint64_t input_bytes = 0;
  uint64_t output_bytes = 0;
  uint64_t reply_buffer_expands = 0;
  uint64_t reply_buffer_shrinks = 0;
  uint64_t restored_payloads = 0;

  /// Of background expiry: its time, and how often it gave way to clients with work left.
  uint64_t expiry_us = 0;
  uint64_t expiry_cut_short = 0;

  /// What background expiry removed, as against a look-up.
  uint64_t actively_expired_keys = 0;
  uint64_t actively_expired_fields = 0;

  size_t peak_memory = 0;
  int64_t peak_memory_at_ms = 0;

  void note_memory(size_t used, int64_t now_ms) {
    if (used <= peak_memory) return;
    peak_memory = used;
    peak_memory_at_ms = now_ms;
  }

 private:
  CommandStats& add(const Command& command);

  std::vector<std::unique_ptr<CommandStats>> commands_;
  std::vector<uint16_t> used_ids_;  // Ascending.
  std::map<std::string, uint64_t, std::less<>> errors_;
};

/// A counter's recent growth a second, from readings taken now and then.
class Rate {
 public:
  void sample(int64_t now_ms, uint64_t total);
  double per_second(int64_t now_ms, uint64_t total) const;

 private:
  struct Reading {
    int64_t ms = 0;
    uint64_t total = 0;
  };

  Reading older_;
  Reading newer_;
};

}  // namespace trawl
