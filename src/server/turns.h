#pragma once

#include <asio/io_context.hpp>

#include <condition_variable>
#include <deque>
#include <exception>
#include <list>
#include <mutex>
#include <thread>
#include <vector>

#include "engine/host.h"

namespace trawl {

/// Lets long commands take turns with the loop, and end in any order.
///
/// A command that gives way keeps the thread that it started on, for the sake of its stack, and the loop goes
/// on in another. Only one of these threads is ever awake, so nothing else needs a lock, and a command that
/// never gives way pays nothing. The thread whose command ends carries on with the loop.
class Turns {
 public:
  Turns(asio::io_context& loop, Host& host) : loop_(loop), host_(host) {}

  /// Calls `serve`, which runs the loop until it stops. Then waits for the commands that are left.
  void run(FunctionRef<void()> serve);

  /// Returns when it is this command's turn again, or the loop has stopped.
  void give_way(const Engine& engine);

 private:
  /// A thread's place to sleep.
  struct Seat {
    std::condition_variable woken;
    std::thread thread;
  };
  struct Paused {
    Seat* seat;
    const Engine* engine;
  };

  bool add_thread();
  void serve_and_leave(FunctionRef<void()> serve);
  void post_turn();
  void give_turn();
  Seat* take_paused();
  Seat* take_idle();
  void wake(Seat& next);
  void sleep(Seat& own);
  void switch_to(Seat& next);

  asio::io_context& loop_;
  Host& host_;
  std::mutex mutex_;
  Seat first_;
  std::list<Seat> added_;
  Seat* awake_ = &first_;
  std::deque<Paused> paused_;
  // Threads with no command, the latest last. They stay, because a process that saves ends with the thread
  // that forked it.
  std::vector<Seat*> idle_;
  std::exception_ptr failure_;
  bool turn_posted_ = false;
  bool nested_ = false;
};

}  // namespace trawl
