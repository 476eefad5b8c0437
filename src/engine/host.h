#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "base/function_ref.h"
#include "base/process.h"
#include "config/settings.h"
#include "engine/client_memory.h"
#include "engine/loop_stats.h"
#include "engine/outbound.h"

namespace trawl {

class Engine;

struct ProcessFacts {
  std::string run_id;
  int64_t started_ms = 0;

  /// The ports that are really open, or zero.
  int port = 0;
  int tls_port = 0;

  uint64_t connections_received = 0;
  uint64_t connections_rejected = 0;
  uint64_t input_limit_disconnections = 0;
  uint64_t output_limit_disconnections = 0;
  ClientMemory client_memory;
  ResidentMemory resident_memory;
  LoopStats loop;
};

/// What an engine needs from the process around it.
class Host {
 public:
  /// The engine that is not a sandbox. It holds the users and the process's settings.
  virtual Engine& main_engine() = 0;
  virtual void for_each_engine(FunctionRef<void(Engine&)> visit) = 0;

  virtual uint64_t next_client_id() = 0;
  virtual ProcessFacts& facts() = 0;
  virtual void log(LogLevel level, std::string_view message) = 0;

  /// Calls Engine::maintain() after this long, instead of when it was last asked to.
  virtual void schedule(Engine& engine, int64_t delay_ms) = 0;

  /// From inside a long command of this engine: gives the loop a turn, and other engines' long commands too.
  virtual void serve_others(const Engine& engine) = 0;

  /// Waits for a connection to another server. Null if none can be made in time.
  virtual std::unique_ptr<Outbound> connect(const HostAndPort& address, int64_t timeout_ms) = 0;

  /// Connects to a primary, without waiting.
  virtual std::unique_ptr<Dial> dial(const HostAndPort& address, Dial::Done done) = 0;

  /// The main engine's settings have changed. Fails the command if they can't take effect.
  virtual void settings_changed(const Settings& previous) = 0;

  /// Ends the loop after the present handler. Engine::shut_down() comes first, to save what must be saved.
  virtual void stop() = 0;
  virtual bool is_stopping() const = 0;

  /// As stop(), but as a failure, and no further reply is sent. `reason` must be a constant.
  virtual void abandon(const char* reason) = 0;

  /// Makes it on first use, or fails the command if there are too many. Client::move_to() enters it.
  virtual Engine& sandbox(std::string_view name) = 0;

  /// Null if there is none.
  virtual Engine* find_sandbox(std::string_view name) = 0;

  /// Closes its clients and its ports. Returns whether there was one of that name.
  virtual bool drop_sandbox(std::string_view name) = 0;

  /// Listens on a further port, or on a free one for zero, and returns its number. Its connections start in
  /// this engine, and have the number as Peer::engine_port. Fails the command if it can't.
  virtual int open_port(Engine& engine, int port) = 0;

  /// For a port from open_port(). Its connections stay open.
  virtual void close_port(int port) = 0;

  /// Has all of the engine's TCP ports refuse connections, or take them again. They keep their numbers.
  virtual void refuse_connections(Engine& engine, bool refuses) = 0;

 protected:
  ~Host() = default;
};

}  // namespace trawl
