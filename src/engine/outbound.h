#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace trawl {

/// A connection to another server that blocks the whole loop while it waits, as MIGRATE must to be atomic.
/// A timeout limits each wait, not their sum.
class Outbound {
 public:
  virtual ~Outbound() = default;

  /// Whether it is still open, with nothing to read.
  virtual bool is_idle() = 0;

  virtual bool send(std::string_view bytes, int64_t timeout_ms) = 0;

  /// Without its ending. Nothing after a timeout or an error.
  virtual std::optional<std::string> read_line(int64_t timeout_ms) = 0;
};

}  // namespace trawl
