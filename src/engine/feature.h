#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>

#include "resp/arguments.h"

namespace trawl {

class Call;
class Client;
class Database;
class Effects;
class Engine;
class Info;
struct Command;
struct KeyEvent;
struct Settings;
struct ShutdownOptions;

/// The calls that a feature gets only while it listens for them, so that an unused one costs nothing.
enum class Hook : uint8_t {
  received,
  admit,
  finished,
  key_events,  // key_event() and database_replaced()
  effects,
  settle,
  before_replies,
  count,
};

enum class Verdict : uint8_t {
  proceed,
  hold,     // The request stays unread, and is offered again after Client::resume(). Only for Origin::client.
  handled,  // The feature has dealt with it.
};

/// Milliseconds of real time until there is work to do. Nothing means that none is in sight.
using Delay = std::optional<int64_t>;

inline Delay sooner(Delay left, Delay right) {
  return left && right ? std::min(left, right) : left ? left : right;
}

/// A part of an engine, with its state. A subclass is final, has a constructor from an Engine, and is added
/// to the Catalog. Features hear each hook in the order in which they were added.
class Feature {
 public:
  explicit Feature(Engine& engine) : engine_(engine) {}
  Feature(const Feature&) = delete;
  Feature& operator=(const Feature&) = delete;
  virtual ~Feature() = default;

  // Hooks.

  /// For each request from a connection, before any check. `command` is null for an unknown one, and may have
  /// the wrong number of arguments. It must not fail().
  virtual Verdict received(Client& /*client*/, const Command* /*command*/, Arguments /*request*/) {
    return Verdict::proceed;
  }

  /// Before a command runs or is queued, and again when EXEC or a wake-up runs it: see Call::origin. It
  /// refuses by fail(). Commands of Client::Kind::replay pass unasked.
  virtual Verdict admit(Call& /*call*/) { return Verdict::proceed; }

  /// After each handler, nested ones included.
  virtual void finished(Call& /*call*/) {}

  virtual void key_event(const KeyEvent& /*event*/) {}
  virtual void database_replaced(Database& /*db*/, const Database* /*incoming*/) {}

  /// How to replay one command, transaction or script, or one round of expiry.
  virtual void effects(const Effects& /*effects*/) {}

  /// After each outermost command, and each round of background work. It may run commands.
  virtual void settle() {}

  /// After a batch of commands, before any of their replies is sent.
  virtual void before_replies() {}

  // Every feature that has been made gets the rest.

  /// After finished(), if the command was slow or large enough for a log or the latency monitor.
  virtual void slow(Call& /*call*/) {}

  /// Once for each FLUSHDB, FLUSHALL or load of other data.
  virtual void flushed() {}

  /// A test has frozen the clock, or moved it from `previous_ms`.
  virtual void clock_moved(int64_t /*previous_ms*/) {}

  virtual void client_joined(Client& /*client*/) {}

  /// For RESET, and before client_left().
  virtual void client_reset(Client& /*client*/) {}
  virtual void client_left(Client& /*client*/) {}

  /// Background work, never while a command runs. Engine::wake_within() asks for an earlier call.
  virtual Delay maintain() { return std::nullopt; }

  /// If it throws, the old settings come back and it is called again.
  virtual void settings_changed(const Settings& /*previous*/) {}

  /// Sets the feature's fields of INFO. Until it is made, those of a new one show.
  virtual void describe(Info& /*info*/) {}
  virtual void reset_stats() {}

  /// TRAWL RESET: back to new, but for what connected clients have set up for themselves.
  virtual void reset() {}

  /// TRAWL RESTART: forgets what a server keeps only in memory. Data and the test's own controls stay.
  virtual void restart() {}

  /// In the main engine, once the server listens and before it is ready. Throwing stops the server.
  virtual void start() {}

  /// In the main engine. It calls the shutdown off by fail().
  virtual void prepare_shutdown(const ShutdownOptions& /*options*/) {}

 protected:
  Engine& engine() const { return engine_; }

  /// Starts or stops the calls of a hook.
  void listen(Hook hook, bool listens = true);

 private:
  Engine& engine_;
};

}  // namespace trawl
