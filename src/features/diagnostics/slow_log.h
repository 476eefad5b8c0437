#pragma once

#include <cstdint>
#include <list>
#include <string>
#include <vector>

#include "engine/feature.h"

namespace trawl {

/// The latest commands that took longer than slowlog-log-slower-than.
class SlowLog final : public Feature {
 public:
  using Feature::Feature;

  struct Entry {
    int64_t id;
    int64_t unix_seconds;
    int64_t duration_us;
    std::vector<std::string> arguments;
    std::string client_address;
    std::string client_name;
  };

  /// The newest first.
  const std::list<Entry>& entries() const { return entries_; }

  void slow(Call& call) override;
  void reset() override { entries_.clear(); }

 private:
  std::list<Entry> entries_;
  int64_t next_id_ = 0;
};

}  // namespace trawl
