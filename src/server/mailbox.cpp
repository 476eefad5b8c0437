#include "server/mailbox.h"

#include <future>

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
  auto task = std::make_shared<std::packaged_task<void(Host&)>>(work);
  std::future<void> done = task->get_future();
  {
    const std::lock_guard lock(mutex_);
    if (runtime_ == nullptr) return false;
    // The loop holds the only reference, so a loop that ends without running the task breaks its promise.
    runtime_->post([owned = std::move(task)](Host& host) { (*owned)(host); });
  }
  try {
    done.get();
    return true;
  } catch (const CommandError& error) {
    throw ServerError(error.what());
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
