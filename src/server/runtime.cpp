#include "server/runtime.h"

#include <asio/post.hpp>
#include <asio/signal_set.hpp>
#include <spdlog/logger.h>

#include <csignal>

#include "base/text.h"
#include "features/scripting/script_run.h"
#include "features/scripting/scripting.h"
#include "net/dialer.h"
#include "net/network.h"
#include "server/engines.h"
#include "server/log_level.h"
#include "server/turns.h"

namespace trawl {

class Runtime::Process final : public Host {
 public:
  Process(Settings settings, std::shared_ptr<spdlog::logger> logger, Catalog catalog)
      : log_(std::move(logger)), engines_(loop_, *this, std::move(catalog)) {
    constexpr size_t run_id_digits = 40;
    facts_.run_id = entropy_hex(run_id_digits);
    facts_.started_ms = system_time_us() / 1000;
    network_.listen(settings);
    if (settings.port == auto_port) settings.port = facts_.port;
    if (settings.tls_port == auto_port) settings.tls_port = facts_.tls_port;
    engines_.start_main(std::move(settings));
  }

  void handle_signals() {
    if (!signals_) signals_.emplace(loop_, SIGINT, SIGTERM);
    signals_->async_wait([this](const asio::error_code& error, int signal) {
      if (error) return;
      handle_signals();
      if (std::exchange(signalled_, true)) {
        return abandon("stopped by a second signal, without saving");
      }
      log(LogLevel::notice,
          signal == SIGINT ? "Received SIGINT, shutting down" : "Received SIGTERM, shutting down");
      const Settings& settings = main_engine().settings();
      shut_down_when_free(signal == SIGINT ? settings.shutdown_on_sigint : settings.shutdown_on_sigterm);
    });
  }

  void run(const std::function<void()>& ready) {
    log(LogLevel::notice, "Server initialized");
    turns_.run([&] {
      main_engine().for_each_feature([this](Feature& feature) {
        if (!stopping_) feature.start();
      });
      if (stopping_) return;
      announce();
      if (ready) ready();
      main_engine().wake_within(0);
      loop_.run();
    });
    if (failure_ != nullptr) {
      for_each_engine([](Engine& engine) {
        for (Client* client : engine.clients()) client->close();
      });
    }
    network_.close();
    if (failure_ != nullptr) throw std::runtime_error(failure_);
    log(LogLevel::notice, "Trawl is now ready to exit, bye bye");
  }

  void post(std::function<void(Host&)> work) {
    asio::post(loop_, [this, work = std::move(work)] { work(*this); });
  }

  Engine& main_engine() override { return engines_.main(); }
  void for_each_engine(FunctionRef<void(Engine&)> visit) override { engines_.for_each(visit); }
  uint64_t next_client_id() override { return ++last_client_id_; }
  ProcessFacts& facts() override { return facts_; }
  void schedule(Engine& engine, int64_t delay_ms) override { engines_.schedule(engine, delay_ms); }
  bool is_stopping() const override { return stopping_; }
  Engine& sandbox(std::string_view name) override { return engines_.sandbox(name); }
  Engine* find_sandbox(std::string_view name) override { return engines_.find_sandbox(name); }

  bool drop_sandbox(std::string_view name) override {
    if (const Engine* engine = find_sandbox(name)) network_.close_ports_of(*engine);
    return engines_.drop_sandbox(name);
  }

  int open_port(Engine& engine, int port) override {
    // Its last client may still be running a command.
    if (engine.dropped) fail("ERR this sandbox has been dropped");
    return network_.open_port(engine, port);
  }

  void close_port(int port) override { network_.close_port(port); }

  void refuse_connections(Engine& engine, bool refuses) override {
    if (!engine.dropped) network_.refuse_connections(engine, refuses);
  }

  void serve_others(const Engine& engine) override {
    // Not from here, where another client's long command would come to lie on top of this one.
    if (!std::exchange(catch_up_posted_, true)) {
      asio::post(loop_, [this] {
        catch_up_posted_ = false;
        network_.catch_up();
      });
    }
    turns_.give_way(engine);
  }

  std::unique_ptr<Outbound> connect(const HostAndPort& address, int64_t timeout_ms) override {
    return dialer_.connect(address, timeout_ms);
  }

  std::unique_ptr<Dial> dial(const HostAndPort& address, Dial::Done done) override {
    return dialer_.dial(address, std::move(done));
  }

  void log(LogLevel level, std::string_view message) override {
    if (!log_->should_log(spdlog_level(level))) return;
    const std::string line = on_one_line(message);
    log_->log(spdlog_level(level), spdlog::string_view_t(line));
  }

  void settings_changed(const Settings& previous) override {
    const Settings& settings = main_engine().settings();
    log_->set_level(spdlog_level(settings.loglevel));
    network_.listen(settings, &previous);
    engines_.watch_idle_sandboxes();
  }

  void stop() override {
    stopping_ = true;
    loop_.stop();
  }

  void abandon(const char* reason) override {
    failure_ = reason;
    stop();
  }

 private:
  void announce() {
    const Settings& settings = main_engine().settings();
    if (facts_.port != 0) {
      log(LogLevel::notice, fmt::format("Running mode={}, port={}.", server_mode(settings), facts_.port));
      log(LogLevel::notice, "Ready to accept connections tcp");
    }
    if (facts_.tls_port != 0) {
      log(LogLevel::notice,
          fmt::format("Running mode={}, tls-port={}.", server_mode(settings), facts_.tls_port));
      log(LogLevel::notice, "Ready to accept connections tls");
    }
    if (!settings.unixsocket.empty()) log(LogLevel::notice, "Ready to accept connections unix");
  }

  /// A script has a while to end by itself. After that it is waited for only if half its work would be saved.
  bool must_wait_to_shut_down(const ShutdownOptions& options) {
    constexpr int64_t patience_ms = 2000;
    Engine& engine = main_engine();
    if (engine.current_call() == nullptr || options.nosave) return false;
    const auto* scripting = engine.find_feature<Scripting>();
    ScriptRun* script = scripting != nullptr ? scripting->running() : nullptr;
    if (script == nullptr || script->elapsed_ms() < patience_ms) return true;
    if (!options.save && engine.settings().save.empty()) return false;
    if (!script->has_written()) script->kill(script->kind());
    return true;
  }

  void shut_down_when_free(const ShutdownOptions& options) {
    if (must_wait_to_shut_down(options)) {
      shutdown_retry_.expires_after(std::chrono::milliseconds(50));
      shutdown_retry_.async_wait([this, options](const asio::error_code& error) {
        if (!error) shut_down_when_free(options);
      });
      return;
    }
    try {
      main_engine().shut_down(options);
    } catch (const CommandError& error) {
      log(LogLevel::warning,
          fmt::format("Still running, with all data: {} A second signal ends the server without saving.",
                      error.text()));
    }
  }

  std::shared_ptr<spdlog::logger> log_;
  ProcessFacts facts_;
  // Told of one thread, Asio would keep what a handler posts from the others until that handler returns.
  asio::io_context loop_{ASIO_CONCURRENCY_HINT_SAFE};
  Turns turns_{loop_, *this};
  Network network_{loop_, *this};
  Dialer dialer_{loop_, network_};
  Engines engines_;
  std::optional<asio::signal_set> signals_;
  asio::steady_timer shutdown_retry_{loop_};
  uint64_t last_client_id_ = 0;
  const char* failure_ = nullptr;
  bool catch_up_posted_ = false;
  bool signalled_ = false;
  bool stopping_ = false;
};

Runtime::Runtime(Settings settings, std::shared_ptr<spdlog::logger> log, Catalog catalog)
    : process_(std::make_unique<Process>(std::move(settings), std::move(log), std::move(catalog))) {}

Runtime::~Runtime() = default;

void Runtime::handle_signals() { process_->handle_signals(); }
void Runtime::run(const std::function<void()>& ready) { process_->run(ready); }
int Runtime::port() const { return process_->facts().port; }
int Runtime::tls_port() const { return process_->facts().tls_port; }
void Runtime::post(std::function<void(Host&)> work) { process_->post(std::move(work)); }

}  // namespace trawl
