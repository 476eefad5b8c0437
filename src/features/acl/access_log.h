#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <string>
#include <string_view>

#include "features/acl/selector.h"

namespace trawl {

/// The refusals that ACL LOG lists, and their totals.
class AccessLog {
 public:
  struct Entry {
    Denial::Reason reason;
    std::string_view context;  // "toplevel", "multi" or "lua".
    std::string object;
    std::string username;
    std::string client_info;

    // The log fills in the rest.
    int64_t id = 0;
    int64_t count = 1;
    int64_t created_ms = 0;
    int64_t updated_ms = 0;
  };

  /// A repeat of a recent entry is counted there, and brings it to the front.
  void add(Entry entry, int64_t now_ms, size_t most_entries);
  void clear() { entries_.clear(); }

  /// The newest first.
  const std::deque<Entry>& entries() const { return entries_; }

  uint64_t total(Denial::Reason reason) const { return totals_[static_cast<size_t>(reason)]; }
  void reset_totals() { totals_ = {}; }

 private:
  static constexpr ptrdiff_t recent_entries = 10;
  static constexpr int64_t recent_ms = 60'000;

  std::deque<Entry> entries_;
  std::array<uint64_t, 5> totals_{};
  int64_t next_id_ = 0;
};

}  // namespace trawl
