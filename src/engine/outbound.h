#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "config/settings.h"

namespace trawl {

class Client;

/// A connection to a primary that is being made. Destroying this calls it off.
class Dial {
 public:
  /// Called later, from the loop, with a client of Client::Kind::replay, or with null and the cause.
  using Done = std::function<void(Client*, std::string_view failure)>;

  virtual ~Dial() = default;
};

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
