#include "server/turns.h"

#include <asio/post.hpp>

#include <algorithm>
#include <utility>

namespace trawl {

void Turns::run(FunctionRef<void()> serve) {
  serve_and_leave(serve);
  sleep(first_);
  for (Seat& seat : added_) seat.thread.join();
  if (failure_) std::rethrow_exception(failure_);
}

void Turns::give_way(const Engine& engine) {
  if (loop_.stopped()) return;
  if (idle_.empty() && !add_thread()) {
    // Without a thread, one command can still turn the loop from its own stack.
    if (!paused_.empty() || std::exchange(nested_, true)) return;
    loop_.poll();
    nested_ = false;
    return;
  }
  post_turn();
  paused_.push_back({awake_, &engine});
  switch_to(*take_idle());
}

bool Turns::add_thread() {
  idle_.reserve(added_.size() + 2);
  Seat& seat = added_.emplace_back();
  try {
    seat.thread = std::thread([this, &seat] {
      sleep(seat);
      serve_and_leave([this] { loop_.run(); });
    });
  } catch (const std::exception&) {
    added_.pop_back();
    return false;
  }
  idle_.push_back(&seat);
  return true;
}

/// Once the loop has stopped, each thread wakes another as it leaves, and the last wakes the first.
void Turns::serve_and_leave(FunctionRef<void()> serve) {
  try {
    serve();
  } catch (...) {
    if (!failure_) failure_ = std::current_exception();
  }
  host_.stop();
  wake(!paused_.empty() ? *take_paused() : !idle_.empty() ? *take_idle() : first_);
}

/// One command has a turn for each turn of the loop, so others wait no longer when there are many.
void Turns::post_turn() {
  if (turn_posted_) return;
  // Posted twice, it comes after the sockets that the loop finds ready in between.
  asio::post(loop_, [this] { asio::post(loop_, [this] { give_turn(); }); });
  turn_posted_ = true;
}

void Turns::give_turn() {
  turn_posted_ = false;
  if (paused_.size() > 1) post_turn();
  Seat* next = take_paused();
  idle_.push_back(awake_);
  switch_to(*next);
}

/// An engine's commands nest, as SHUTDOWN does in a busy script, so its latest must end first.
Turns::Seat* Turns::take_paused() {
  const Engine* engine = paused_.front().engine;
  const auto latest = std::find_if(paused_.rbegin(), paused_.rend(),
                                   [&](const Paused& each) { return each.engine == engine; });
  Seat* seat = latest->seat;
  paused_.erase(std::next(latest).base());
  // Those under it go to the back too, and keep their order.
  if (!paused_.empty() && paused_.front().engine == engine) {
    std::stable_partition(paused_.begin(), paused_.end(),
                          [&](const Paused& each) { return each.engine != engine; });
  }
  return seat;
}

Turns::Seat* Turns::take_idle() {
  Seat* seat = idle_.back();
  idle_.pop_back();
  return seat;
}

void Turns::wake(Seat& next) {
  {
    const std::lock_guard lock(mutex_);
    awake_ = &next;
  }
  next.woken.notify_one();
}

void Turns::sleep(Seat& own) {
  std::unique_lock lock(mutex_);
  own.woken.wait(lock, [&] { return awake_ == &own; });
}

void Turns::switch_to(Seat& next) {
  Seat& own = *awake_;
  wake(next);
  sleep(own);
}

}  // namespace trawl
