#pragma once

#include <mutex>
#include <string>

#include "base/function_ref.h"

namespace trawl {

class Host;
class Runtime;

namespace detail {

/// How other threads reach an embedded server's loop. It may outlive the server.
class Mailbox {
 public:
  void open(Runtime& runtime);

  /// Comes before the runtime is destroyed. Later calls fail with `reason`.
  void close(std::string reason);

  /// Waits while the loop runs `work`. Returns false if the server stopped first. A CommandError from `work`
  /// is thrown here as a ServerError.
  bool try_call(FunctionRef<void(Host&)> work);

  /// The same, but throws if the server stopped first.
  void call(FunctionRef<void(Host&)> work);

 private:
  std::mutex mutex_;
  Runtime* runtime_ = nullptr;
  std::string closed_because_;
};

}  // namespace detail
}  // namespace trawl
