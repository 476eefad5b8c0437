#pragma once

#include <functional>
#include <memory>

#include "config/settings.h"
#include "server/catalog.h"

namespace spdlog {
class logger;
}

namespace trawl {

class Host;

/// A whole server: the loop, the network, the main engine and the sandboxes.
class Runtime {
 public:
  /// Opens the listeners. It and run() throw a std::runtime_error of one line if the server can't start.
  Runtime(Settings settings, std::shared_ptr<spdlog::logger> log, Catalog catalog = make_catalog());
  Runtime(const Runtime&) = delete;
  Runtime& operator=(const Runtime&) = delete;
  ~Runtime();

  /// Has SIGINT and SIGTERM shut the server down.
  void handle_signals();

  /// Loads the data, calls `ready`, and serves until it is shut down.
  void run(const std::function<void()>& ready = {});

  /// The ports that are open, or zero.
  int port() const;
  int tls_port() const;

  /// From any thread: has the loop call `work`, unless it stops first.
  void post(std::function<void(Host&)> work);

 private:
  class Process;
  std::unique_ptr<Process> process_;
};

}  // namespace trawl
