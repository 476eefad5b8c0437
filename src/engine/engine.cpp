#include "engine/engine.h"

#include <utility>

#include "config/module.h"
#include "config/table.h"

namespace trawl {

Engine::Engine(Host& host, const Catalog& catalog, Settings settings, std::optional<std::string> sandbox_name)
    : run_id(host.facts().run_id),
      started_ms(host.facts().started_ms),
      host_(host),
      loop_stats_(host.facts().loop),
      catalog_(catalog),
      settings_(std::move(settings)),
      sandbox_name_(std::move(sandbox_name)),
      random_(settings_.seed ? *settings_.seed : entropy()),
      store_(settings_, settings_.seed ? *settings_.seed : entropy()),
      features_(catalog.features().size()) {
  store_.heap().charge(sizeof(Engine));
  if (settings_.disable_thp) store_.heap().decline_huge_pages();
  read_clock();
  follow_settings();
}

Engine::~Engine() {
  store_.listener = nullptr;
  listeners_ = {};
  for (Client* client : clients()) client->close();
  // A feature may use those before it until its own end.
  for (size_t index = features_.size(); index > 0; --index) features_[index - 1] = nullptr;
  store_.heap().refund(sizeof(Engine));
}

void Engine::set_up() {
  for (size_t place = 0; place < features_.size(); ++place) {
    const Start start = catalog_.features()[place].start;
    if (start == Start::with_every_engine || (start == Start::with_main_engine && !is_sandbox()) ||
        (start == Start::in_cluster_mode && settings_.cluster_enabled)) {
      feature_at(place);
    }
  }
}

Feature& Engine::feature_at(size_t place) {
  if (!features_[place]) features_[place] = catalog_.features()[place].make(*this);
  return *features_[place];
}

Modules Engine::modules() const { return dialect().has(built_in_modules) ? catalog_.modules : Modules(); }

void Engine::describe_features(Info& info) {
  for (size_t place = 0; place < features_.size(); ++place) {
    const Catalog::FeatureKind& kind = catalog_.features()[place];
    if (features_[place]) {
      features_[place]->describe(info);
    } else if (kind.has_info_fields && kind.start != Start::in_cluster_mode) {
      // A sandbox makes it for the moment only, so that INFO leaves it as small as it was.
      is_sandbox() ? kind.make(*this)->describe(info) : feature_at(place).describe(info);
    }
  }
}

void Engine::set_occupied(bool occupied) {
  if (std::exchange(occupied_, occupied) == occupied || occupied) return;
  for (Client* client : clients_) {
    if (std::exchange(client->waits_for_engine, false)) client->wake();
  }
}

void Engine::flush(Database* db, Freeing freeing) {
  for (const auto& each : store_.databases()) {
    if (db == nullptr || db == each.get()) each->clear(freeing);
  }
  for_each_feature([](Feature& feature) { feature.flushed(); });
}

void Feature::listen(Hook hook, bool listens) {
  uint64_t& listeners = engine_.listeners_[static_cast<size_t>(hook)];
  const uint64_t bit = uint64_t{1} << engine_.catalog_.place_of(typeid(*this));
  listeners = listens ? listeners | bit : listeners & ~bit;
  const bool hears_store = engine_.has(Hook::key_events) || engine_.has(Hook::effects);
  engine_.store_.listener = hears_store ? static_cast<StoreListener*>(&engine_) : nullptr;
}

void Engine::for_each_feature(FunctionRef<void(Feature&)> visit) {
  for (const auto& feature : features_) {
    if (feature) visit(*feature);
  }
}

Client* Engine::find_client(uint64_t id) const {
  const auto found = std::ranges::lower_bound(clients_, id, {}, &Client::id);
  return found != clients_.end() && (*found)->id == id ? *found : nullptr;
}

size_t Engine::count_held_clients() {
  const size_t count = may_have_held_clients_ ? std::ranges::count_if(clients_, &Client::held) : 0;
  may_have_held_clients_ = count > 0;
  return count;
}

void Engine::reset_client(Client& client) {
  client.queue.reset();
  for_each_feature([&](Feature& feature) { feature.client_reset(client); });
}

void Engine::add_client(Client& client) {
  clients_.insert(std::ranges::lower_bound(clients_, client.id, {}, &Client::id), &client);
  client.joined_ = true;
  for_each_feature([&](Feature& feature) { feature.client_joined(client); });
}

void Engine::remove_client(Client& client) {
  client.joined_ = false;
  reset_client(client);
  clients_.erase(std::ranges::lower_bound(clients_, client.id, {}, &Client::id));
  used_ms = system_time_us() / 1000;
  for_each_feature([&](Feature& feature) { feature.client_left(client); });
}

void Engine::change_settings(FunctionRef<void(Settings&)> change) {
  if (!first_settings_) first_settings_ = std::make_unique<Settings>(settings_);
  Settings other = settings_;
  bool may_have_applied = false;
  try {
    change(settings_);
    may_have_applied = true;
    apply_settings(other);
  } catch (...) {
    std::swap(settings_, other);
    if (may_have_applied) apply_settings(other);
    throw;
  }
}

void Engine::apply_settings(const Settings& previous) {
  follow_settings();
  if (settings_.seed && settings_.seed != previous.seed) reseed(*settings_.seed);
  if (!is_sandbox()) host_.settings_changed(previous);
  for_each_feature([&](Feature& feature) { feature.settings_changed(previous); });
  wake_within(0);
}

void Engine::follow_settings() {
  store_.access().apply_settings();
  slow_threshold_us_ = settings_.slowlog_log_slower_than >= 0 ? settings_.slowlog_log_slower_than : INT64_MAX;
  // -1 becomes a size that nothing exceeds.
  large_request_ = static_cast<size_t>(settings_.commandlog_request_larger_than);
  large_reply_ = static_cast<size_t>(settings_.commandlog_reply_larger_than);
  const int64_t latency_ms = std::min(settings_.latency_monitor_threshold, INT64_MAX / 1000);
  if (latency_ms > 0) slow_threshold_us_ = std::min(slow_threshold_us_, latency_ms * 1000);
}

void Engine::reset_stats() {
  stats_ = {};
  store_.stats = {};
  store_.lazy_free().reset_stats();
  if (!is_sandbox()) {
    ProcessFacts& facts = host_.facts();
    facts.connections_received = facts.connections_rejected = 0;
    facts.input_limit_disconnections = facts.output_limit_disconnections = 0;
    facts.client_memory.evictions = 0;
    facts.loop = {};
  }
  for_each_feature([](Feature& feature) { feature.reset_stats(); });
}

void Engine::reset() {
  flush(nullptr, Freeing::soon);
  for (const auto& db : store_.databases()) {
    if (db->keys().table().held()) db->keys().table().let_go();
  }
  for_each_feature([](Feature& feature) { feature.reset(); });
  if (first_settings_) {
    change_settings([&](Settings& restored) {
      for (const Setting* setting : all_settings(catalog_.modules)) {
        if (!setting->is(Setting::per_engine)) continue;
        const std::string first = setting->print(*first_settings_);
        if (first != setting->print(restored)) setting->assign(restored, first);
      }
      restored.seed = first_settings_->seed;
    });
  }
  reseed(settings_.seed ? *settings_.seed : entropy());
  store_.expiry_rules.active = true;
  debug = {};
  const int64_t previous_ms = clock_.now_ms();
  clock_.reset();
  catch_up(previous_ms);
  reset_stats();
}

void Engine::reseed(uint64_t seed) {
  random_ = Random(seed);
  store_.reseed(seed);
}

void Engine::shut_down(const ShutdownOptions& options) {
  for_each_feature([&](Feature& feature) { feature.prepare_shutdown(options); });
  host_.stop();
}

void Engine::key_event(const KeyEvent& event) {
  notify(Hook::key_events, [&](Feature& feature) { feature.key_event(event); });
}

void Engine::database_replaced(Database& db, const Database* incoming) {
  notify(Hook::key_events, [&](Feature& feature) { feature.database_replaced(db, incoming); });
}

void Engine::removed(Database& db, Arguments command) {
  if (has(Hook::effects)) effects_.add(db.index(), command, effect_target::all);
}

}  // namespace trawl
