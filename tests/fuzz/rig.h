#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "engine/engine.h"
#include "engine/session.h"

namespace trawl::fuzz {

/// A real engine, with a frozen clock and a fixed seed, in a process that offers it nothing. The commands
/// that could reach a file, a socket, a fork or a sleep are refused, and a long script is stopped.
class Rig final : private Host {
 public:
  enum class Mode : uint8_t { standalone, cluster };

  explicit Rig(Mode mode = Mode::standalone);
  Rig(const Rig&) = delete;
  Rig& operator=(const Rig&) = delete;
  ~Rig() = default;

  Engine& engine() { return *engine_; }

  /// After a long script, or a write that could not allocate. The engine is then good for nothing more.
  bool is_stopping() const override { return stopping_; }

  /// Moves the clock, and does the background work that is then due.
  void pass_time(int64_t milliseconds);

  /// Requires that each value is one that a database may hold, and that it can be saved and loaded.
  void check_data();

 private:
  Engine& main_engine() override { return *engine_; }
  void for_each_engine(FunctionRef<void(Engine&)> visit) override { visit(*engine_); }
  uint64_t next_client_id() override { return ++last_client_id_; }
  ProcessFacts& facts() override { return facts_; }
  void log(LogLevel /*level*/, std::string_view /*message*/) override {}
  void schedule(Engine& /*engine*/, int64_t /*delay_ms*/) override {}
  void serve_others(const Engine& /*engine*/) override { stop(); }
  std::unique_ptr<Outbound> connect(const HostAndPort& address, int64_t timeout_ms) override;
  std::unique_ptr<Dial> dial(const HostAndPort& /*address*/, Dial::Done /*done*/) override { return nullptr; }
  void settings_changed(const Settings& /*previous*/) override {}
  void stop() override { stopping_ = true; }
  void abandon(const char* /*reason*/) override { stop(); }
  Engine& sandbox(std::string_view name) override;
  Engine* find_sandbox(std::string_view /*name*/) override { return nullptr; }
  bool drop_sandbox(std::string_view /*name*/) override { return false; }
  int open_port(Engine& /*engine*/, int /*port*/) override { fail("ERR the fuzzer opens no port"); }
  void close_port(int /*port*/) override {}
  void refuse_connections(Engine& /*engine*/, bool /*refuses*/) override {}

  ProcessFacts facts_;
  uint64_t last_client_id_ = 0;
  bool stopping_ = false;
  std::unique_ptr<Engine> engine_;
};

/// A client of a rig, in place of a connection.
class Caller final : private Link {
 public:
  explicit Caller(Rig& rig) : client_(rig.engine(), Client::Kind::connection, this), session_(client_) {}

  bool is_closing() const { return client_.is_closing(); }

  /// Runs whatever can run now. With `failing_allocation`, the allocation of that number fails.
  void send(std::string_view bytes, uint32_t failing_allocation = 0);
  void send(std::initializer_list<std::string_view> request);
  void send_line(std::string_view line, uint32_t failing_allocation);
  void go_on_if_woken();

  /// Takes the replies so far, and requires that they are whole and well formed.
  std::string take_replies();

 private:
  void wake() override { woken_ = true; }
  BufferSizes buffers() const override { return {}; }

  bool woken_ = false;
  Client client_;
  Session session_;
};

}  // namespace trawl::fuzz
