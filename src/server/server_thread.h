#pragma once

#include <future>
#include <memory>
#include <thread>

#include "config/settings.h"
#include "server/mailbox.h"

namespace trawl::detail {

/// A Runtime that is made, run and destroyed on a thread of its own.
class ServerThread {
 public:
  /// Returns once the server is ready, or throws what kept it from starting.
  explicit ServerThread(Settings settings);
  ~ServerThread();  // NOLINT(bugprone-exception-escape): see the definition.

  const std::shared_ptr<Mailbox>& mailbox() const { return mailbox_; }
  int port() const { return port_; }
  int tls_port() const { return tls_port_; }

  /// Throws a ServerError, and goes on serving, if the data can't be saved.
  void stop();

 private:
  void serve(Settings settings, std::promise<void> started);

  std::shared_ptr<Mailbox> mailbox_ = std::make_shared<Mailbox>();
  int port_ = 0;
  int tls_port_ = 0;
  std::once_flag joined_;
  std::thread thread_;
};

}  // namespace trawl::detail
