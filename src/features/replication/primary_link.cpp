// The part of PrimaryLink that gets as far as the stream, and keeps watch on the connection.

#include "features/replication/primary_link.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "base/numbers.h"
#include "base/text.h"
#include "config/values.h"
#include "engine/engine.h"
#include "engine/info.h"
#include "features/persistence/files.h"
#include "features/persistence/loading.h"

namespace trawl {
namespace {

constexpr int64_t first_pause_ms = 50;
constexpr int64_t longest_pause_ms = 1000;
/// After a failure that will probably come again, and may cost the primary a snapshot each time.
constexpr int64_t lasting_failure_pause_ms = 10'000;
constexpr int64_t heartbeat_ms = 1000;
constexpr size_t longest_handshake_line = 4096;

}  // namespace

std::string_view PrimaryLink::state_name() const {
  switch (state_) {
    case State::resting: return "connect";
    case State::dialing: return "connecting";
    case State::greeting:
    case State::asking: return "handshake";
    case State::streaming: return "connected";
    default: return "sync";
  }
}

void PrimaryLink::follow(std::optional<HostAndPort> primary) {
  hang_up();
  primary_ = std::move(primary);
  if (!primary_) down_since_ms_.reset();
  last_failure_.clear();
  pause_ms_ = 0;
  has_given_up_ = false;
  offer_ = Offer::none;
}

bool PrimaryLink::retry() {
  if (!has_given_up_) return false;
  follow(primary_);
  engine_.wake_within(0);
  return true;
}

void PrimaryLink::follow_after_leading(HostAndPort primary) {
  follow(std::move(primary));
  has_own_data_ = true;
}

void PrimaryLink::client_left(const Client& client) {
  if (&client != client_) return;
  engine_.host().is_stopping() ? hang_up() : fail_link("the connection was closed");
}

Delay PrimaryLink::maintain() {
  constexpr int64_t check_period_ms = 100;
  if (!primary_ || has_given_up_) return std::nullopt;
  if (state_ == State::resting) {
    // A load goes on even if its connection does not.
    if (Loading::is_under_way(engine_)) return check_period_ms;
    const int64_t rested_ms = std::abs(now_ms() - failed_ms_);
    if (rested_ms < pause_ms_) return pause_ms_ - rested_ms;
    dial();
  }
  if (state_ == State::downloaded) load();
  if (state_ == State::loading) {
    if (std::abs(now_ms() - spoke_ms_) >= heartbeat_ms) send({});
  } else if (state_ != State::resting && now_ms() - heard_ms_ > 1000 * engine_.settings().repl_timeout) {
    fail_link("it has been silent for longer than repl-timeout");
  } else if (state_ == State::streaming) {
    if (client_->held) client_->resume();
    if (advance_synced_offset() || std::abs(now_ms() - spoke_ms_) >= heartbeat_ms) acknowledge();
  }
  return check_period_ms;
}

void PrimaryLink::describe(Info& info) const {
  constexpr std::string_view section = "replication";
  info.set("stats", "unexpected_error_replies", failed_commands_);
  if (!primary_) return;
  const Settings& settings = engine_.settings();
  const bool is_syncing = state_name() == "sync";
  const int64_t silent_seconds = (now_ms() - heard_ms_) / 1000;
  info.set(section, "master_host", primary_->host);
  info.set(section, "master_port", primary_->port);
  info.set(section, "master_link_status", is_up() ? "up" : "down");
  info.set(section, "master_last_io_seconds_ago", is_up() ? silent_seconds : -1);
  info.set(section, "master_sync_in_progress", is_syncing);
  // Sentinel promotes the highest offset, so data that is no copy of anything must not show an old one. Redis
  // gives 1 then.
  const int64_t offset = history_.is_recording() || has_own_data_ ? history_.offset() : 1;
  info.set(section, "slave_read_repl_offset", offset + std::ssize(unapplied_));
  info.set(section, "slave_repl_offset", offset);
  if (is_syncing) {
    describe_download(info);
    info.set(section, "master_sync_last_io_seconds_ago", silent_seconds);
  }
  if (!is_up()) {
    info.set(section, "master_link_down_since_seconds",
             down_since_ms_ ? (now_ms() - *down_since_ms_) / 1000 : -1);
    if (!last_failure_.empty()) info.set(section, "master_link_down_reason", last_failure_);
  }
  info.set(section, "slave_priority", settings.replica_priority);
  info.set(section, "slave_read_only", settings.replica_read_only);
  info.set(section, "replica_announced", settings.replica_announced);
}

/// As in Redis, the total is -1 before the snapshot starts, and 0 if its size was not announced.
void PrimaryLink::describe_download(Info& info) const {
  constexpr std::string_view section = "replication";
  const bool is_loading = state_ == State::loading;
  const int64_t total = download_ ? std::max<int64_t>(download_->size(), 0) : is_loading ? loading_size_ : -1;
  const int64_t read = download_ ? download_->received() : is_loading ? loading_size_ : 0;
  const double percent = total > 0 ? 100.0 * static_cast<double>(read) / static_cast<double>(total) : 0;
  info.set(section, "master_sync_total_bytes", total);
  info.set(section, "master_sync_read_bytes", read);
  info.set(section, "master_sync_left_bytes", total - read);
  info.set(section, "master_sync_perc", fmt::format("{:.2f}", percent));
}

void PrimaryLink::dial() {
  state_ = State::dialing;
  heard_ms_ = now_ms();
  dial_ = engine_.host().dial(*primary_, [this](Client* client, std::string_view failure) {
    engine_.read_clock();
    client != nullptr ? greet(*client) : fail_link(failure);
  });
}

void PrimaryLink::greet(Client& client) {
  const Settings& settings = engine_.settings();
  const ProcessFacts& facts = engine_.host().facts();
  client_ = &client;
  client.input_handler = this;
  state_ = State::greeting;
  unanswered_ = 0;
  awaits_login_ = !settings.masterauth.empty();
  if (awaits_login_) {
    settings.masteruser.empty() ? send({"AUTH", settings.masterauth})
                                : send({"AUTH", settings.masteruser, settings.masterauth});
  }
  const int64_t port = settings.tls_replication && facts.tls_port != 0 ? facts.tls_port : facts.port;
  send({"REPLCONF", "listening-port",
        NumberText(settings.replica_announce_port != 0 ? settings.replica_announce_port : port)});
  if (!settings.replica_announce_ip.empty()) send({"REPLCONF", "ip-address", settings.replica_announce_ip});
  // Valkey sends fields that expire only to a replica whose version reads them. Redis answers with an error,
  // which does no harm.
  send({"REPLCONF", "version", Dialect(Emulate::valkey_9_1).version().text()});
  send({"REPLCONF", "capa", "eof", "capa", "psync2", "capa", reads_every_format});
}

void PrimaryLink::ask_for_stream() {
  state_ = State::asking;
  const NumberText next_offset(history_.offset() + 1);
  if (offer_ == Offer::open) return send({"PSYNC", history_.id(), next_offset, "FAILOVER"});
  if (!history_.is_recording()) return send({"PSYNC", "?", "-1"});
  send({"PSYNC", history_.id(), next_offset});
}

bool PrimaryLink::prepare(ByteBuffer& input) try {
  heard_ms_ = now_ms();
  while (state_ >= State::greeting && state_ <= State::awaiting_snapshot) {
    const size_t end = input.view().substr(0, longest_handshake_line).find('\n');
    if (end == std::string_view::npos) {
      if (input.size() >= longest_handshake_line) fail_link("it does not speak RESP", true);
      return false;
    }
    std::string_view line = input.view().substr(0, end);
    if (line.ends_with('\r')) line.remove_suffix(1);
    input.consume(end + 1);
    // An empty line only shows that the primary is still there.
    if (!line.empty()) hear(line);
  }
  if (state_ == State::downloading) {
    const size_t before = input.size();
    if (download_->take(input)) state_ = State::downloaded;
    received_bytes_ += before - input.size();
  }
  if (state_ == State::resting || state_ == State::downloading) return false;
  // The load runs from maintain(), so that this connection stays free to send. And a long script must not see
  // the data change.
  client_->held = state_ != State::streaming || engine_.current_call() != nullptr;
  if (client_->held) engine_.wake_within(0);
  return !client_->held;
} catch (const PersistenceError& error) {
  fail_link(error.what(), true);
  return false;
}

void PrimaryLink::hear(std::string_view line) {
  if (state_ == State::asking) return hear_verdict(line);
  if (state_ == State::awaiting_snapshot) {
    download_.emplace(line, engine_);
    state_ = State::downloading;
    return;
  }
  // An older primary may not know an option of REPLCONF, and does without it.
  const bool is_login = std::exchange(awaits_login_, false);
  if (line.starts_with("-NOAUTH")) return hear_refusal("it needs a password, in masterauth");
  if (!line.starts_with('+') && (is_login || !line.starts_with("-ERR"))) {
    // Alerts and test harnesses look for Redis's words.
    return hear_refusal("it answered " + quote(line) + (is_login ? ". Unable to AUTH to MASTER" : ""));
  }
  if (--unanswered_ == 0) ask_for_stream();
}

void PrimaryLink::hear_verdict(std::string_view line) {
  const auto words = split_at_spaces(line);
  const bool has_id = words.size() > 1 && words[1].size() == History::id_digits;
  if (words[0] == "+CONTINUE" && history_.is_recording()) {
    if (has_id && words[1] != history_.id()) {
      history_.branch(std::string(words[1]));
      // They learn the new id as they come back.
      replicas_.close_all();
    }
    log(LogLevel::notice, fmt::format("continuing from offset {}", history_.offset()));
    close_offer(Offer::taken);
    return start_streaming();
  }
  const int64_t offset = words.size() == 3 ? parse_integer(words[2]).value_or(-1) : -1;
  if (words[0] != "+FULLRESYNC" || !has_id || offset < 0 || offset > INT64_MAX / 2) {
    return hear_refusal("it answered " + quote(line));
  }
  close_offer(Offer::taken);
  offered_id_ = words[1];
  offered_offset_ = offset;
  state_ = State::awaiting_snapshot;
  log(LogLevel::notice, "waiting for a full copy");
}

void PrimaryLink::hear_refusal(std::string_view cause) {
  close_offer(Offer::refused);
  fail_link(cause);
}

void PrimaryLink::close_offer(Offer outcome) {
  if (offer_ != Offer::open) return;
  offer_ = outcome;
  engine_.wake_within(0);
}

void PrimaryLink::load() {
  // The connection may be lost while it loads, and this must outlast that.
  SnapshotDownload download = std::move(*download_);
  download_.reset();
  loading_size_ = download.received();
  state_ = State::loading;
  try {
    download.check(engine_);
    replicas_.close_all();
    history_.forget();
    has_own_data_ = has_own_writes_ = false;
    const AuxFields aux_fields = download.load(engine_);
    history_.adopt(offered_id_, offered_offset_);
    history_.database = History::database_in(aux_fields);
  } catch (const PersistenceError& error) {
    return fail_link(error.what(), true);
  } catch (const LoadInterrupted&) {
    return hang_up();
  }
  engine_.read_clock();
  log(LogLevel::notice, fmt::format("loaded a full copy of {} bytes", download.received()));
  if (state_ == State::loading) start_streaming();
}

/// With no request, a sign of life.
void PrimaryLink::send(std::initializer_list<std::string_view> request) {
  request.size() > 0 ? client_->reply.bulks(Arguments(request)) : client_->reply.raw("\n");
  client_->link->wake();
  spoke_ms_ = now_ms();
  if (state_ == State::greeting) ++unanswered_;
}

void PrimaryLink::hang_up() {
  if (is_up()) down_since_ms_ = now_ms();
  state_ = State::resting;
  dial_.reset();
  download_.reset();
  unapplied_ = std::string();
  if (Client* client = std::exchange(client_, nullptr)) {
    client->input_handler = nullptr;
    client->close();
  }
}

void PrimaryLink::fail_link(std::string_view cause, bool is_lasting) {
  // A primary that stays away must not fill the log.
  const bool is_news = std::exchange(last_failure_, std::string(cause)) != cause;
  log(is_news ? LogLevel::warning : LogLevel::verbose, fmt::format("not replicating, because {}", cause));
  hang_up();
  failed_ms_ = now_ms();
  pause_ms_ =
      is_lasting ? lasting_failure_pause_ms : std::clamp(2 * pause_ms_, first_pause_ms, longest_pause_ms);
  engine_.wake_within(pause_ms_);
}

void PrimaryLink::log(LogLevel level, std::string_view message) const {
  engine_.host().log(level, fmt::format("Primary {}:{}: {}", primary_->host, primary_->port, message));
}

int64_t PrimaryLink::now_ms() const { return engine_.clock().system_ms(); }

}  // namespace trawl
