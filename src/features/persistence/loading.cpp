#include "features/persistence/loading.h"

#include <fmt/core.h>

#include <utility>

#include "base/numbers.h"
#include "engine/call.h"
#include "engine/info.h"

namespace trawl {

Loading::Scope::Scope(Engine& engine, uint64_t total_bytes)
    : engine_(engine),
      total_bytes_(total_bytes),
      started_us_(system_time_us()),
      logged_us_(started_us_),
      expired_actively_(std::exchange(engine.store().expiry_rules.active, false)) {
  engine_.feature<Loading>().scope_ = this;
  engine_.feature<Loading>().listen(Hook::admit);
}

Loading::Scope::~Scope() {
  engine_.feature<Loading>().listen(Hook::admit, false);
  engine_.feature<Loading>().scope_ = nullptr;
  engine_.store().expiry_rules.active = expired_actively_;
  engine_.wake_within(0);
}

void Loading::Scope::take_aux_fields(const AuxFields& aux_fields) {
  const auto found = aux_fields.find("used-mem");
  if (found != aux_fields.end()) memory_when_saved_ = parse_unsigned(found->second).value_or(0);
}

void Loading::Scope::pause(uint64_t loaded_bytes) {
  constexpr int64_t log_interval_us = 1'000'000;
  loaded_bytes_ = loaded_bytes;
  next_pause_ = loaded_bytes + bytes_between_pauses;
  Host& host = engine_.host();
  if (const int64_t now_us = system_time_us(); now_us - logged_us_ >= log_interval_us) {
    logged_us_ = now_us;
    host.log(LogLevel::notice, fmt::format("Loading: {:.0f}% of {} bytes", percent(), total_bytes_));
  }
  host.serve_others(engine_);
  if (host.is_stopping()) throw LoadInterrupted();
}

double Loading::Scope::percent() const {
  return total_bytes_ == 0 ? 0
                           : 100.0 * static_cast<double>(loaded_bytes_) / static_cast<double>(total_bytes_);
}

bool Loading::is_under_way(const Engine& engine) {
  const auto* loading = engine.find_feature<Loading>();
  return loading != nullptr && loading->scope_ != nullptr;
}

Verdict Loading::admit(Call& call) {
  if ((call.flags() & flag::loading) == 0) fail(loading_error);
  return Verdict::proceed;
}

void Loading::describe(Info& info) {
  constexpr std::string_view section = "persistence";
  info.set(section, "loading", scope_ != nullptr);
  info.set(section, "async_loading", 0);
  if (scope_ == nullptr) return;
  const double percent = scope_->percent();
  const double elapsed_seconds = static_cast<double>(system_time_us() - scope_->started_us_) / 1e6;
  info.set(section, "loading_start_time", scope_->started_us_ / 1'000'000);
  info.set(section, "loading_total_bytes", scope_->total_bytes_);
  info.set(section, "loading_rdb_used_mem", scope_->memory_when_saved_);
  info.set(section, "loading_loaded_bytes", scope_->loaded_bytes_);
  info.set_decimal(section, "loading_loaded_perc", percent);
  info.set(section, "loading_eta_seconds",
           percent > 0 ? static_cast<int64_t>(elapsed_seconds * (100 - percent) / percent) : 1);
}

}  // namespace trawl
