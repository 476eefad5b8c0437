#include <fmt/core.h>

#include <algorithm>

#include "base/numbers.h"
#include "config/values.h"
#include "engine/call.h"
#include "engine/node_map.h"
#include "features/blocking/blocking.h"
#include "features/replication/replication.h"

namespace trawl {
namespace {

Replication& main_replication(Call& call) {
  if (call.engine.is_sandbox()) fail("ERR a sandbox takes no part in replication");
  return call.engine.feature<Replication>();
}

void replicaof(Call& call) {
  if (call.settings().cluster_enabled) fail("ERR REPLICAOF not allowed in cluster mode.");
  Replication& replication = main_replication(call);
  if (replication.failover().is_under_way()) fail("ERR REPLICAOF not allowed while failing over.");
  const auto host = call.args.text();
  std::optional<HostAndPort> primary;
  if (!equals_ignoring_case(host, "no") || !call.args.take("one")) {
    if (call.client.is_replica) fail("ERR Command is not valid when client is a replica.");
    primary = {std::string(host), call.args.integer(0, UINT16_MAX, "ERR Invalid master port")};
    if (!is_host_name(host)) fail("ERR Invalid master host");
    if (primary == replication.link().primary()) {
      return call.reply.simple(replication.retry_primary() ? "OK"
                                                           : "OK Already connected to specified master");
    }
  }
  replication.set_primary(std::move(primary));
  call.reply.ok();
}

Failover::Plan read_failover_plan(ArgumentReader& args) {
  Failover::Plan plan;
  while (!args.done()) {
    if (!plan.timeout_ms && args.take("timeout", 1)) {
      plan.timeout_ms = args.integer();
      if (plan.timeout_ms <= 0) fail("ERR FAILOVER timeout must be greater than 0");
    } else if (!plan.target && args.take("to", 2)) {
      const auto host = args.text();
      plan.target = {std::string(host), args.integer()};
    } else if (!plan.force && args.take("force")) {
      plan.force = true;
    } else {
      fail(errors::syntax);
    }
  }
  return plan;
}

void fail_over(Call& call) {
  if (call.settings().cluster_enabled) {
    fail("ERR FAILOVER not allowed in cluster mode. Use CLUSTER FAILOVER command instead.");
  }
  Failover& failover = main_replication(call).failover();
  if (call.args.left() == 1 && call.args.take("abort")) {
    if (!failover.is_under_way()) fail("ERR No failover in progress.");
    failover.abort("a client asked for that");
  } else {
    failover.begin(read_failover_plan(call.args));
  }
  call.reply.ok();
}

void require_no_failover(Replication& replication) {
  if (replication.failover().is_under_way()) fail("NOMASTERLINK Can't SYNC while failing over");
}

void require_current_data(const Replication& replication) {
  if (replication.is_replica() && !replication.link().is_up()) {
    fail("NOMASTERLINK Can't SYNC while not connected with my master");
  }
}

void sync_replica(Call& call) {
  if (call.client.is_replica) return;
  Replication& replication = main_replication(call);
  require_no_failover(replication);
  require_current_data(replication);
  replication.add_replica(call.client, std::nullopt);
}

void psync(Call& call) {
  if (call.client.is_replica) return;
  Replication& replication = main_replication(call);
  require_no_failover(replication);
  // A primary that runs FAILOVER hands its role over this way.
  const bool takes_over = call.args.left() > 2 && equals_ignoring_case(call.args.all()[3], "failover");
  if (!takes_over) require_current_data(replication);
  const auto id = call.args.text();
  // The offset is that of the first byte that is wanted, counting from one.
  const int64_t offset = std::max<int64_t>(call.args.integer(), 0) - 1;
  if (takes_over) {
    if (!replication.is_replica()) fail("ERR PSYNC FAILOVER can't be sent to a master.");
    if (id != replication.history().id()) fail("ERR PSYNC FAILOVER replid must match my replid.");
    replication.set_primary(std::nullopt);
  }
  replication.add_replica(call.client, Replicas::Place{id, offset});
}

void read_snapshot_filter(std::string_view parts, RdbContent& content) {
  content.keys = content.functions = false;
  for (const std::string_view part : split_at_spaces(parts)) {
    if (part.empty()) continue;
    if (!equals_ignoring_case(part, "functions")) {
      fail(fmt::format("ERR Unsupported rdb-filter-only option: {}", part));
    }
    content.functions = true;
  }
}

void read_replica_wish(Call& call, ReplicaWishes& wishes) {
  // No replica that is Redis gives its version.
  constexpr Difference replica_version{"8.0.0", Valkey::only};
  ArgumentReader& args = call.args;
  if (args.take("listening-port")) {
    wishes.port = args.integer();
  } else if (args.take("ip-address")) {
    const auto address = args.text();
    if (address.size() > longest_host_name) {
      fail(fmt::format("ERR REPLCONF ip-address provided by replica instance is too long: {} bytes",
                       address.size()));
    }
    // It goes into a line of INFO, where a comma would start a field.
    if (!address.empty() && !is_host_name(address)) {
      fail("ERR REPLCONF ip-address is not an address or a host name");
    }
    wishes.address = address;
  } else if (args.take("capa")) {
    const auto capability = args.text();
    wishes.takes_new_id |= equals_ignoring_case(capability, "psync2");
    if (capability == reads_every_format) wishes.content.for_valkey = false;
  } else if (args.take("rdb-only")) {
    wishes.snapshot_only = args.integer(0, 1) == 1;
  } else if (args.take("rdb-filter-only")) {
    read_snapshot_filter(args.text(), wishes.content);
  } else if (call.has(replica_version) && args.take("version")) {
    const auto version = args.text();
    if (std::ranges::count(version, '.') != 2 ||
        version.find_first_not_of("0123456789.") != std::string_view::npos) {
      fail(fmt::format("ERR Unrecognized version format: {}", version));
    }
    wishes.content.for_valkey = true;
  } else {
    fail(fmt::format("ERR Unrecognized REPLCONF option: {}", args.text()));
  }
}

/// ACK and GETACK have no reply.
void replconf(Call& call) {
  ArgumentReader& args = call.args;
  if (args.left() % 2 != 0) fail(errors::syntax);
  Replication& replication = main_replication(call);
  ReplicaWishes wishes = replication.replicas().wishes_of(call.client);
  while (!args.done()) {
    const bool is_ack = args.take("ack");
    if (!is_ack && !args.take("getack")) {
      read_replica_wish(call, wishes);
      continue;
    }
    if (call.origin != Origin::client) {
      fail("ERR REPLCONF ACK and GETACK are not allowed inside a transaction");
    }
    const auto applied = parse_integer(args.text());
    const auto synced = args.take("fack") ? parse_integer(args.text()) : std::nullopt;
    if (is_ack && applied) replication.acknowledge(call.client, *applied, synced);
    return;
  }
  replication.replicas().wishes_of(call.client) = std::move(wishes);
  call.reply.ok();
}

/// Empty unless the engine plays a cluster with replicas. Those share their primary's data, so they never
/// lag.
NodeMap::Role played_role(const Call& call) {
  return call.engine.nodes != nullptr ? call.engine.nodes->role_at(call.client) : NodeMap::Role();
}

void role(Call& call) {
  auto& replication = call.engine.feature<Replication>();
  Reply& reply = call.reply;
  const NodeMap::Role played = played_role(call);
  if (const auto& primary = played.primary ? played.primary : replication.link().primary()) {
    reply.array(5);
    reply.bulk("slave");
    reply.bulk(primary->host);
    reply.integer(primary->port);
    reply.bulk(played.primary ? "connected" : replication.link().state_name());
    return reply.integer(played.primary || replication.link().is_up() ? replication.history().offset() : -1);
  }
  const auto& replicas = replication.replicas().all();
  reply.array(3);
  reply.bulk("master");
  reply.integer(replication.history().offset());
  reply.array(std::ranges::count(replicas, Replica::State::online, &Replica::state) +
              std::ssize(played.replicas));
  for (const auto& [host, port] : played.replicas) {
    reply.bulks({{host, NumberText(port), NumberText(replication.history().offset())}});
  }
  for (const Replica& replica : replicas) {
    if (replica.state() != Replica::State::online) continue;
    reply.bulks(
        {{replica.wishes().address, NumberText(replica.wishes().port), NumberText(replica.applied())}});
  }
}

void wait_for_replicas(Call& call) {
  auto& replication = call.engine.feature<Replication>();
  const NodeMap::Role played = played_role(call);
  if (replication.is_replica() || played.primary) {
    constexpr Difference names_no_release{"8.0.0", Valkey::only};
    fail(fmt::format(
        "ERR WAIT cannot be used with replica instances. Please also note that {}if a replica is configured "
        "to be "
        "writable (which is not the default) writes to replicas are just local and are not propagated.",
        call.does(names_no_release) ? "" : "since Redis 4.0 "));
  }
  const int64_t wanted = call.args.integer();
  const int64_t timeout_ms = call.timeout_in_milliseconds();
  if (played.replicas.empty()) return replication.wait(call, {.replicas = wanted}, timeout_ms);
  const auto answer = [count = std::ssize(played.replicas)](Reply& reply) { reply.integer(count); };
  if (wanted <= std::ssize(played.replicas) || !call.may_block()) return answer(call.reply);
  block(call, {.timeout_ms = timeout_ms, .on_timeout = answer});
}

void waitaof(Call& call) {
  const int64_t local = call.args.integer();
  if (local != 0 && local != 1) fail("ERR value is out of range, value must between 0 and 1");
  const int64_t replicas = call.args.integer(0, INT64_MAX, errors::not_positive);
  const int64_t timeout_ms = call.timeout_in_milliseconds();
  auto& replication = call.engine.feature<Replication>();
  if (replication.is_replica() || played_role(call).primary) {
    fail(
        "ERR WAITAOF cannot be used with replica instances. Please also note that writes to replicas are "
        "just local and are not propagated.");
  }
  replication.wait(call, {.replicas = replicas, .on_disk = true, .in_own_log = local == 1}, timeout_ms);
}

void debug_change_repl_id(Call& call) {
  main_replication(call).change_id();
  call.reply.ok();
}

void debug_replicate(Call& call) {
  if (main_replication(call).is_replica()) fail("ERR a replica passes on only its primary's stream");
  call.engine.add_effect(call.db, call.args.rest(), effect_target::replicas);
  call.reply.ok();
}

}  // namespace

void add_replication(Catalog& catalog) {
  catalog.add_feature<Replication>(Start::with_main_engine);
  CommandTable& table = catalog.commands;
  using namespace flag;
  // A sandbox needs the feature itself, since its replication id must stay the same.
  constexpr Flags changes_role = admin | noscript | stale | no_async_loading;
  constexpr Flags starts_stream = admin | noscript | no_async_loading | no_multi;
  // clang-format off
  table.add(server_group, {
    {.name = "replicaof", .run = replicaof, .arity = 3, .flags = changes_role,
     .syntax = "<host port | NO ONE>", .summary = "Copy another server and follow its writes, or stop doing so.",
     .since = "5.0.0"},
    {.name = "slaveof", .run = replicaof, .arity = 3, .flags = changes_role,
     .syntax = "<host port | NO ONE>", .summary = "The older name of REPLICAOF.", .since = "1.0.0"},
    {.name = "failover", .run = fail_over, .arity = -1, .flags = admin | noscript | stale,
     .syntax = "[TO host port [FORCE]] [ABORT] [TIMEOUT milliseconds]",
     .summary = "Change places with a replica, once it has every write.", .since = "6.2.0"},
    {.name = "psync", .run = psync, .arity = -3, .flags = starts_stream,
     .syntax = "replicationid offset",
     .summary = "For a replica: receive the writes from an offset on, after a snapshot if need be.",
     .since = "2.8.0"},
    {.name = "sync", .run = sync_replica, .arity = 1, .flags = starts_stream,
     .summary = "For a replica: receive a snapshot, and the writes that follow it.", .since = "1.0.0"},
    {.name = "replconf", .run = replconf, .arity = -1, .flags = admin | noscript | anytime | allow_busy | for_link,
     .summary = "For a replica: describe itself, or report its progress.", .since = "3.0.0"},
    {.name = "role", .run = role, .arity = 1, .flags = noscript | anytime | fast,
     .summary = "Tell whether this is a primary or a replica, and how far the stream has come.", .since = "2.8.12",
     .categories = category::admin | category::dangerous},
    {.name = "debug|change-repl-id", .run = debug_change_repl_id, .arity = 2,
     .flags = admin | noscript | anytime | debug,
     .summary = "Take a new replication id, so that the next sync is a full one."},
    {.name = "debug|replicate", .run = debug_replicate, .arity = -3, .flags = admin | noscript | stale | debug,
     .syntax = "command [argument [argument ...]]", .summary = "Send a command to the replicas without running it."},
  });
  table.add(generic_group, {
    {.name = "wait", .run = wait_for_replicas, .arity = 3, .flags = blocking,
     .syntax = "numreplicas timeout", .summary = "Wait until replicas have this connection's writes.",
     .since = "3.0.0", .categories = category::connection},
    {.name = "waitaof", .run = waitaof, .arity = 4, .flags = blocking,
     .syntax = "numlocal numreplicas timeout", .summary = "Wait until this connection's writes are on disk.",
     .since = "7.2.0", .categories = category::connection},
  });
  // clang-format on
}

}  // namespace trawl
