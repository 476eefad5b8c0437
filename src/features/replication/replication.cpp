// The part of Replication that keeps the role, guards it, and makes a primary's stream.

#include "features/replication/replication.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "engine/call.h"
#include "engine/info.h"
#include "features/blocking/blocking.h"
#include "features/persistence/aof/append_only.h"
#include "features/persistence/snapshots.h"

namespace trawl {

Replication::Replication(Engine& engine)
    : Feature(engine),
      replicas_(engine, history_),
      link_(engine, history_, replicas_),
      waits_(engine, replicas_),
      own_expiries_(engine),
      failover_(engine, *this) {
  if (engine.is_sandbox()) return;
  replicas_.before_snapshot = [this] {
    this->engine().commit_effects();
    encoder_.restart();
  };
  auto& snapshots = engine.feature<Snapshots>();
  snapshots.make_aux_fields = [this] { return aux_fields_for_snapshot(); };
  snapshots.take_aux_fields_at_start = [this](const AuxFields& aux_fields) { resume_from(aux_fields); };
  // The question is a part of the stream. Asked later, it would take the replicas past the snapshot's place.
  snapshots.before_last_save = [this](const ShutdownOptions& options) {
    this->engine().commit_effects();
    if (!options.now) ask_those_behind();
  };
  auto& log = engine.feature<AppendOnly>();
  log.on_progress = [this] { waits_.answer_those_met(); };
  log.is_awaited = [this] { return waits_.any_wants_disk(); };
  link_.follow(engine.settings().replicaof);
  subscribe();
}

void Replication::start() {
  started_ = true;
  engine().commit_effects();
  had_replicas_ms_ = system_time_us() / 1000;
}

AuxFields Replication::aux_fields_for_snapshot() {
  const Call* call = engine().current_call();
  // In the middle of a write, as when FLUSHALL saves, the data is ahead of any place in the stream. A replica
  // is sent that write again, to the same end.
  const bool is_amid_write = call != nullptr && (call->origin != Origin::client ||
                                                 call->command.has(flag::write | flag::test_control));
  if (is_amid_write) return call->client.kind == Client::Kind::replay ? history_.aux_fields() : AuxFields();
  engine().commit_effects();
  return history_.aux_fields();
}

void Replication::resume_from(const AuxFields& aux_fields) {
  history_.adopt(aux_fields);
  // A replica may have writes that came after the snapshot, so the old id holds only up to here.
  if (history_.is_recording() && !is_replica()) history_.branch(entropy_hex(History::id_digits));
  subscribe();
}

void Replication::set_primary(std::optional<HostAndPort> primary) {
  if (primary == engine().settings().replicaof) return;
  engine().change_settings([&](Settings& settings) { settings.replicaof = std::move(primary); });
}

void Replication::settings_changed(const Settings& /*previous*/) {
  if (engine().settings().replicaof != link_.primary()) change_role();
  subscribe();
}

void Replication::change_role() {
  const auto& primary = engine().settings().replicaof;
  // The earlier writes of a transaction belong to the old role.
  engine().commit_effects();
  replicas_.close_all();
  if (!primary) {
    if (history_.is_recording()) history_.branch(entropy_hex(History::id_digits));
    encoder_.restart();
    own_expiries_.clear();
    had_replicas_ms_ = engine().clock().system_ms();
  }
  const bool is_demoted = primary && !is_replica();
  is_demoted ? link_.follow_after_leading(*primary) : link_.follow(primary);
  asked_at_offset_ = -1;
  for (Client* client : engine().clients()) {
    client->drop_state<LatestWrite>();
    if (!is_demoted || !client->blocked) continue;
    engine().feature<Blocking>().unblock(
        *client,
        "UNBLOCKED force unblock from blocking operation, instance state changed (master -> replica?)");
    client->close_after_reply();
  }
  engine().host().log(
      LogLevel::notice,
      primary ? fmt::format("Now a replica of {}:{}", primary->host, primary->port) : "Now a primary");
}

void Replication::subscribe() {
  engine().store().expiry_rules.follows_primary = is_replica() || failover_.is_under_way();
  listen(Hook::admit, is_replica() || needs_replicas() || is_leaving_ || failover_.is_under_way());
  listen(Hook::key_events,
         is_replica() && (!engine().settings().replica_read_only || own_expiries_.size() > 0));
  // A replica passes on its primary's bytes instead, so that offsets mean the same everywhere.
  listen(Hook::effects, history_.is_recording() && !is_replica());
  listen(Hook::finished, history_.is_recording() || is_replica());
  if (is_replica()) last_writer_ = nullptr;
}

void Replication::add_replica(Client& client, std::optional<Replicas::Place> place) {
  if (replicas_.all().empty()) pinged_ms_ = engine().clock().system_ms();
  replicas_.add(client, place);
  history_.start_recording();
  subscribe();
}

Verdict Replication::admit(Call& call) {
  // While a long script runs, only its own commands may change the data.
  if (call.origin != Origin::client || engine().current_call() == nullptr) own_expiries_.free_keys_of(call);
  if (call.origin == Origin::transaction || call.origin == Origin::retry) return Verdict::proceed;
  if (is_leaving_ && call.origin == Origin::client && !call.client.is_replica) return Verdict::hold;
  if (failover_.is_under_way() && failover_.holds(call)) return Verdict::hold;
  const Settings& settings = engine().settings();
  const bool is_stale = is_replica() && !settings.replica_serve_stale_data && !link_.is_up() &&
                        (call.flags() & flag::stale) == 0;
  if (is_stale && call.origin == Origin::script) fail("ERR Can not execute the command on a stale replica");
  // Judged once for a whole script, which must not be refused halfway.
  if (engine().current_call() == nullptr) {
    lacks_replicas_ = !is_replica() && needs_replicas() && good_replicas() < settings.min_replicas_to_write;
  }
  if (call.is_write()) {
    if (lacks_replicas_) fail("NOREPLICAS Not enough good replicas to write.");
    if (is_replica() && settings.replica_read_only) fail(errors::read_only_replica);
  }
  if (is_stale) fail("MASTERDOWN Link with MASTER is down and replica-serve-stale-data is set to 'no'.");
  return Verdict::proceed;
}

void Replication::finished(Call& call) {
  if (is_replica()) return link_.finished(call);
  Client& client = call.client.principal();
  const bool may_write = call.command.has(flag::write | flag::may_replicate | flag::test_control);
  if (may_write && client.link != nullptr && client.engine == &engine()) last_writer_ = &client;
}

void Replication::effects(const Effects& effects) {
  constexpr size_t kept_capacity = 64 * 1024;
  encoder_.encode(effects, encoded_);
  history_.database = std::max(encoder_.selected(), 0);
  replicas_.send(encoded_.view());
  encoded_.rewind(0);
  encoded_.bytes().recycle(kept_capacity);
  if (Client* writer = std::exchange(last_writer_, nullptr)) {
    writer->state<LatestWrite>().offset = history_.offset();
  }
}

void Replication::send(Arguments request) {
  Reply encoded;
  encoded.bulks(request);
  replicas_.send(encoded.view());
}

void Replication::client_left(Client& client) {
  if (last_writer_ == &client) last_writer_ = nullptr;
  if (client.is_replica) had_replicas_ms_ = engine().clock().system_ms();
  replicas_.remove(client);
  link_.client_left(client);
}

Delay Replication::maintain() {
  if (!started_) return std::nullopt;
  input_rate_.sample(engine().clock().system_ms(), link_.received_bytes());
  output_rate_.sample(engine().clock().system_ms(), replicas_.sent_bytes());
  const Delay failover_delay = failover_.maintain();
  const Delay delay = sooner(failover_delay, replicas_.maintain());
  if (!is_replica()) return sooner(delay, tend_stream());
  return sooner(sooner(delay, link_.maintain()), own_expiries_.maintain());
}

/// Pings the replicas, or stops recording when there have long been none.
Delay Replication::tend_stream() {
  if (is_leaving_ || failover_.is_under_way()) return std::nullopt;
  const Settings& settings = engine().settings();
  const int64_t now_ms = engine().clock().system_ms();
  if (!replicas_.all().empty()) {
    const int64_t left_ms = 1000 * settings.repl_ping_replica_period - std::abs(now_ms - pinged_ms_);
    if (left_ms > 0) return left_ms;
    pinged_ms_ = now_ms;
    send({{std::string_view("PING")}});
    return 0;
  }
  if (!history_.is_recording() || settings.repl_backlog_ttl == 0) return std::nullopt;
  if ((now_ms - had_replicas_ms_) / 1000 < settings.repl_backlog_ttl) return 1000;
  engine().commit_effects();
  history_.forget();
  subscribe();
  return std::nullopt;
}

bool Replication::needs_replicas() const {
  return engine().settings().min_replicas_to_write > 0 && engine().settings().min_replicas_max_lag > 0;
}

int64_t Replication::good_replicas() const {
  return std::ranges::count_if(replicas_.all(), [this](const Replica& replica) {
    return replica.state() == Replica::State::online &&
           replica.lag_seconds() <= engine().settings().min_replicas_max_lag;
  });
}

void Replication::describe(Info& info) {
  constexpr std::string_view section = "replication";
  info.set(section, "role", is_replica() ? "slave" : "master");
  link_.describe(info);
  info.set(section, "connected_slaves", replicas_.all().size());
  if (needs_replicas()) info.set(section, "min_slaves_good_slaves", good_replicas());
  replicas_.describe(info);
  info.set(section, "master_failover_state", failover_.state_name());
  history_.describe(info, engine().settings().repl_backlog_size);

  const auto kilobytes = [&](const Rate& rate, uint64_t total) {
    return rate.per_second(engine().clock().system_ms(), total) / 1024;
  };
  info.set("stats", "total_net_repl_input_bytes", link_.received_bytes());
  info.set("stats", "total_net_repl_output_bytes", replicas_.sent_bytes());
  info.set_decimal("stats", "instantaneous_input_repl_kbps", kilobytes(input_rate_, link_.received_bytes()));
  info.set_decimal("stats", "instantaneous_output_repl_kbps",
                   kilobytes(output_rate_, replicas_.sent_bytes()));
  info.set("stats", "slave_expires_tracked_keys", own_expiries_.size());
}

void Replication::reset_stats() {
  replicas_.reset_stats();
  link_.reset_stats();
  input_rate_ = output_rate_ = {};
}

}  // namespace trawl
