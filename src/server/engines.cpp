#include "server/engines.h"

#include <fmt/core.h>

#include "server/sandbox_settings.h"

namespace trawl {

Engines::Engines(asio::io_context& loop, Host& host, Catalog catalog)
    : loop_(loop), host_(host), catalog_(std::move(catalog)) {}

Engines::~Engines() {
  // Sandboxes use the main engine's users, so it goes last.
  for (const auto& [engine, hosted] : hosted_) {
    if (engine != main_) hosted->engine.reset();
  }
  if (main_ != nullptr) hosted_.at(main_)->engine.reset();
}

void Engines::start_main(Settings settings) {
  for (const CommandRename& change : settings.renames) catalog_.commands.rename(change);
  main_ = &add(std::move(settings), std::nullopt);
  main_->set_up();
  watch_idle_sandboxes();
}

void Engines::for_each(FunctionRef<void(Engine&)> visit) {
  visit(*main_);
  for (const auto& [name, engine] : sandboxes_) visit(*engine);
}

void Engines::schedule(Engine& engine, int64_t delay_ms) {
  const std::shared_ptr<Hosted>& hosted = hosted_.at(&engine);
  hosted->timer.expires_after(std::chrono::milliseconds(delay_ms));
  hosted->timer.async_wait([this, weak = std::weak_ptr(hosted)](const asio::error_code& error) {
    if (const auto alive = weak.lock(); alive && !error) maintain(*alive);
  });
}

Engine& Engines::sandbox(std::string_view name) {
  constexpr size_t longest_name = 256;
  const int64_t now_ms = system_time_us() / 1000;
  if (Engine* found = find_sandbox(name)) {
    found->used_ms = now_ms;
    return *found;
  }
  if (name.empty() || name.size() > longest_name) {
    fail(fmt::format("ERR a sandbox's name has 1 to {} bytes", longest_name));
  }
  if (std::ssize(sandboxes_) >= main_->settings().max_sandboxes) {
    fail("ERR max number of sandboxes reached. Drop some, or raise max-sandboxes.");
  }
  Engine& engine = add(sandbox_settings(main_->settings()), std::string(name));
  sandboxes_.emplace(name, &engine);
  engine.used_ms = now_ms;
  engine.set_up();
  return engine;
}

Engine* Engines::find_sandbox(std::string_view name) const {
  const auto found = sandboxes_.find(name);
  return found != sandboxes_.end() ? found->second : nullptr;
}

bool Engines::drop_sandbox(std::string_view name) {
  const auto found = sandboxes_.find(name);
  if (found == sandboxes_.end()) return false;
  Engine& engine = *found->second;
  sandboxes_.erase(found);
  engine.dropped = true;
  for (Client* client : engine.clients()) client->running ? client->close_after_reply() : client->close();
  engine.flush(nullptr, Freeing::soon);
  engine.wake_within(0);
  return true;
}

void Engines::watch_idle_sandboxes() {
  if (main_->settings().sandbox_idle_timeout == 0 || std::exchange(watches_idle_, true)) return;
  idle_check_.expires_after(std::chrono::milliseconds(250));
  idle_check_.async_wait([this](const asio::error_code& error) {
    if (error) return;
    watches_idle_ = false;
    drop_idle_sandboxes();
    watch_idle_sandboxes();
  });
}

void Engines::drop_idle_sandboxes() {
  const int64_t timeout_ms = main_->settings().sandbox_idle_timeout * 1000;
  if (timeout_ms == 0) return;
  const int64_t now_ms = system_time_us() / 1000;
  std::vector<std::string> idle;
  for (const auto& [name, engine] : sandboxes_) {
    if (engine->client_count() == 0 && now_ms - engine->used_ms > timeout_ms) idle.push_back(name);
  }
  for (const std::string& name : idle) {
    host_.log(LogLevel::verbose, fmt::format("Dropping the idle sandbox {}", name));
    host_.drop_sandbox(name);
  }
}

Engine& Engines::add(Settings settings, std::optional<std::string> sandbox_name) {
  auto engine = std::make_unique<Engine>(host_, catalog_, std::move(settings), std::move(sandbox_name));
  Engine& added = *engine;
  hosted_.emplace(&added, std::make_shared<Hosted>(Hosted{asio::steady_timer(loop_), std::move(engine)}));
  return added;
}

void Engines::maintain(Hosted& hosted) {
  constexpr int64_t last_client_wait_ms = 10;
  Engine& engine = *hosted.engine;
  engine.maintain();
  if (!engine.dropped) return;
  if (engine.client_count() > 0 || !engine.store().lazy_free().empty()) {
    return engine.wake_within(last_client_wait_ms);
  }
  hosted.engine.reset();
  hosted_.erase(&engine);
}

}  // namespace trawl
