#include "server/mailbox.h"

#include <future>
#include <optional>

#include "base/error.h"
#include "server/runtime.h"
#include "trawl/server.h"

namespace trawl::detail {

void Mailbox::open(Runtime& runtime) {
  const std::lock_guard lock(mutex_);
  runtime_ = &runtime;
}

void Mailbox::close(std::string reason) {
  const std::lock_guard lock(mutex_);
  runtime_ = nullptr;
  closed_because_ = std::move(reason);
}

bool Mailbox::try_call(FunctionRef<void(Host&)> work) {
  // A refusal crosses as text. ThreadSanitizer can't see how the C++ runtime shares an exception.
  using Refusal = std::optional<std::string>;
  auto task = std::make_shared<std::packaged_task<Refusal(Host&)>>([work](Host& host) -> Refusal {
    try {
      work(host);
      return std::nullopt;
    } catch (const CommandError& error) {
      return error.what();
    }
  });
  std::future<Refusal> done = task->get_future();
  {
    const std::lock_guard lock(mutex_);
    if (runtime_ == nullptr) return false;
    // The loop holds the only reference, so a loop that ends without running the task breaks its promise.
    runtime_->post([owned = std::move(task)](Host& host) { (*owned)(host); });
  }
  try {
    if (const Refusal refusal = done.get()) throw ServerError(*refusal);
    return true;
  } catch (const std::future_error&) {
    return false;
  }
}

void Mailbox::call(FunctionRef<void(Host&)> work) {
  if (try_call(work)) return;
  const std::lock_guard lock(mutex_);
  throw ServerError(closed_because_);
}

}  // namespace trawl::detail
