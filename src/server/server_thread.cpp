#include "server/server_thread.h"

#include <pthread.h>

#include <csignal>
#include <optional>

#include "base/error.h"
#include "engine/engine.h"
#include "server/log.h"
#include "server/runtime.h"

namespace trawl::detail {
namespace {

/// A failed write must not end the host, whose handlers are not ours to change. A mask is one thread's alone.
void block_signals_of_failed_writes() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGPIPE);
  sigaddset(&signals, SIGXFSZ);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
}

}  // namespace

ServerThread::ServerThread(Settings settings) {
  std::promise<void> started;
  std::future<void> outcome = started.get_future();
  thread_ = std::thread(&ServerThread::serve, this, std::move(settings), std::move(started));
  try {
    outcome.get();
  } catch (...) {
    thread_.join();
    throw;
  }
}

// NOLINTNEXTLINE(bugprone-exception-escape): a thread that can not be stopped must not outlive this object.
ServerThread::~ServerThread() {
  try {
    stop();
  } catch (const std::exception&) {
    mailbox_->try_call([](Host& host) { host.stop(); });
    thread_.join();
  }
}

void ServerThread::stop() {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(5);
  bool waits = false;
  const auto shut_down = [&](Host& host) {
    Engine& engine = host.main_engine();
    waits = engine.is_occupied() && std::chrono::steady_clock::now() < deadline;
    if (waits) return;
    if (engine.current_call() != nullptr && !engine.settings().save.empty()) {
      fail("BUSY a script is running, and only half of its work would be saved");
    }
    engine.shut_down({});
  };
  while (mailbox_->try_call(shut_down) && waits) std::this_thread::sleep_for(std::chrono::milliseconds(1));
  std::call_once(joined_, [this] { thread_.join(); });
}

void ServerThread::serve(Settings settings, std::promise<void> started) {
  block_signals_of_failed_writes();
  std::optional<Runtime> runtime;
  bool is_ready = false;
  try {
    auto log = open_log(settings);
    runtime.emplace(std::move(settings), std::move(log));
    runtime->run([&] {
      port_ = runtime->port();
      tls_port_ = runtime->tls_port();
      mailbox_->open(*runtime);
      is_ready = true;
      started.set_value();
    });
    if (!is_ready) throw std::runtime_error("a client shut the server down while it was loading");
    mailbox_->close("the server has stopped");
  } catch (const std::exception& error) {
    mailbox_->close(std::string("the server has failed: ") + error.what());
    if (!is_ready) started.set_exception(std::current_exception());
  }
}

}  // namespace trawl::detail
