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
  if (const auto found = sandboxes_.find(name); found != sandboxes_.end()) return *found->second;
  if (name.empty() || name.size() > longest_name) {
    fail(fmt::format("ERR a sandbox's name has 1 to {} bytes", longest_name));
  }
  if (std::ssize(sandboxes_) >= main_->settings().max_sandboxes) {
    fail("ERR max number of sandboxes reached. Drop some, or raise max-sandboxes.");
  }
  Engine& engine = add(sandbox_settings(main_->settings()), std::string(name));
  sandboxes_.emplace(name, &engine);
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
