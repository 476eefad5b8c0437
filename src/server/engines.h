#pragma once

#include <asio/io_context.hpp>
#include <asio/steady_timer.hpp>

#include <map>
#include <memory>
#include <string>
#include <unordered_map>

#include "engine/engine.h"

namespace trawl {

/// The main engine and the sandboxes, each with a timer for its background work.
class Engines {
 public:
  Engines(asio::io_context& loop, Host& host, Catalog catalog);
  Engines(const Engines&) = delete;
  Engines& operator=(const Engines&) = delete;
  ~Engines();

  void start_main(Settings settings);
  Engine& main() const { return *main_; }
  void for_each(FunctionRef<void(Engine&)> visit);
  void schedule(Engine& engine, int64_t delay_ms);

  Engine& sandbox(std::string_view name);
  Engine* find_sandbox(std::string_view name) const;
  bool drop_sandbox(std::string_view name);

  /// Looks for sandboxes that have outstayed sandbox-idle-timeout, from now until that is turned off.
  void watch_idle_sandboxes();

 private:
  struct Hosted {
    asio::steady_timer timer;
    std::unique_ptr<Engine> engine;
  };

  Engine& add(Settings settings, std::optional<std::string> sandbox_name);
  void maintain(Hosted& hosted);
  void drop_idle_sandboxes();

  asio::io_context& loop_;
  Host& host_;
  Catalog catalog_;
  std::unordered_map<Engine*, std::shared_ptr<Hosted>> hosted_;
  std::map<std::string, Engine*, std::less<>> sandboxes_;
  Engine* main_ = nullptr;
  asio::steady_timer idle_check_{loop_};
  bool watches_idle_ = false;
};

}  // namespace trawl
