#include <algorithm>

#include "base/numbers.h"
#include "features/controls/checkpoints.h"
#include "features/controls/control_flags.h"
#include "features/controls/faults.h"
#include "features/controls/outages.h"
#include "features/controls/request_log.h"
#include "features/persistence/dump_commands.h"

namespace trawl {
namespace {

void trawl_reset(Call& call) {
  if (call.settings().replicaof && call.settings().replica_read_only) fail(errors::read_only_replica);
  call.engine.reset();
  call.replay_as({"FLUSHALL"});
  call.replay_as({"FUNCTION", "FLUSH"});
  call.reply.ok();
}

Rights reset_rights(Arguments /*request*/) {
  return {{"flushall", "config|set", "function|flush", "script|flush", "config|resetstat", "slowlog|reset",
           "latency|reset", "acl|log", "client|unpause"}};
}

void trawl_clock(Call& call) {
  enum Verb { freeze, resume, advance, set, reset, get };
  Clock& clock = call.engine.clock();
  const int64_t previous_ms = clock.now_ms();
  const size_t verb = read_control_verb(call, {"freeze", "resume", "advance", "set", "reset", "get"});
  expect_arguments(call, verb == advance || verb == set ? 1 : 0);
  switch (verb) {
    case get: return call.reply.integer(call.now_ms());
    case freeze: clock.freeze(); break;
    case resume: clock.resume(); break;
    case advance:
      clock.set_us(clock.now_us() + 1000 * call.args.integer(0, Clock::latest_ms - previous_ms));
      break;
    case set: clock.set_us(1000 * call.args.integer(0, Clock::latest_ms)); break;
    default: clock.reset();
  }
  call.engine.catch_up(previous_ms);
  call.reply.ok();
}

/// To stop or move the clock is to change when every key expires.
Rights clock_rights(Arguments request) {
  if (has_control_verb(request, "get")) return {{"time"}};
  return {.commands = {"pexpireat"}, .writes_every_key = true};
}

void trawl_checkpoint(Call& call) {
  enum Verb { save, load, del, list };
  auto& checkpoints = call.engine.feature<Checkpoints>();
  const size_t verb = read_control_verb(call, {"save", "load", "del", "list"});
  expect_arguments(call, verb == list ? 0 : 1);
  if (verb == list) return call.reply.bulks(checkpoints.names());
  const auto name = call.args.text();
  if (verb == del) return call.reply.integer(checkpoints.remove(name));
  if (verb == save) {
    checkpoints.save(name);
  } else {
    checkpoints.load(name);
    replay_as_whole_keyspace(call);
  }
  call.reply.ok();
}

Flags checkpoint_flags(const Call& call) {
  const std::string_view verb = call.args.peek();
  if (equals_ignoring_case(verb, "load")) return control_flags | flag::write | flag::denyoom;
  return equals_ignoring_case(verb, "save") ? control_flags | flag::denyoom : control_flags;
}

Rights checkpoint_rights(Arguments request) {
  if (!has_control_verb(request, "load")) return {};
  return {.commands = {"flushall"}, .writes_every_key = true};
}

void trawl_seed(Call& call) {
  const auto seed = parse_unsigned(call.args.text());
  if (!seed) fail(errors::not_integer);
  if (call.settings().seed == seed) {
    call.engine.reseed(*seed);
  } else {
    call.engine.change_settings([&](Settings& settings) { settings.seed = seed; });
  }
  call.reply.ok();
}

Rights seed_rights(Arguments /*request*/) { return {{"config|set"}}; }

/// The keyspace's table, or that of the key which is the last argument.
HashTable& read_table(Call& call) {
  if (call.args.done()) return call.db.keys().table();
  expect_arguments(call, 1);
  const Entry* entry = call.db.peek(call.args.text());
  if (entry == nullptr) fail(errors::no_such_key);
  if (entry->collection() != nullptr) entry->collection()->unpack_named_table();
  HashTable* table = entry->collection() != nullptr ? entry->collection()->table() : nullptr;
  if (table == nullptr) fail("ERR this key has no table: its encoding is " + std::string(entry->encoding()));
  return *table;
}

void trawl_table(Call& call) {
  HashTable& table = read_table(call);
  const TableShape shape = table.shape();
  Reply& reply = call.reply;
  const auto field = [&](std::string_view name) -> Reply& {
    reply.bulk(name);
    return reply;
  };
  const size_t slots = table.bucket_count() * Bucket::slots;
  reply.map(9);
  field("keys").integer(shape.keys);
  field("buckets").integer(shape.old_buckets);
  field("new-buckets").integer(shape.new_buckets);
  field("moved-buckets").integer(shape.moved_buckets);
  field("frontier").real(static_cast<double>(shape.frontier) / end_position);
  field("frontier-cursor").integer(cursor_at(shape.frontier));
  field("paused").integer(table.held());
  field("fill").real(slots > 0 ? static_cast<double>(shape.keys) / static_cast<double>(slots) : 0);
  const size_t lengths = shape.chains.rend() - std::find_if(shape.chains.rbegin(), shape.chains.rend(),
                                                            [](size_t buckets) { return buckets > 0; });
  field("chains").array(lengths);
  for (size_t length = 0; length < lengths; ++length) reply.integer(shape.chains[length]);
}

Rights table_rights(Arguments request) { return {.read_key = request.size() > 2 ? size_t{2} : 0}; }

Rights rehash_rights(Arguments request) {
  const size_t key = has_control_verb(request, "step") ? 4 : 3;
  return {.read_key = request.size() > key ? key : 0};
}

void trawl_rehash(Call& call) {
  enum Verb { pause, step, resume };
  const size_t verb = read_control_verb(call, {"pause", "step", "resume"});
  const int64_t buckets = verb == step ? call.args.integer(1, INT32_MAX) : 0;
  HashTable& table = read_table(call);
  if (verb == step) {
    table.rehash(buckets);
    return call.reply.integer(table.rehashing());
  }
  if (verb == pause && !table.held()) table.hold();
  if (verb == resume && table.held()) table.let_go();
  call.reply.ok();
}

void trawl_ping(Call& call) { call.reply.simple("PONG"); }

}  // namespace

void add_controls(Catalog& catalog) {
  // The log comes first, to see the requests that an outage keeps from running.
  catalog.add_feature<RequestLog>();
  catalog.add_feature<Outages>();
  catalog.add_feature<Faults>();
  catalog.add_feature<Checkpoints>();
  CommandTable& table = catalog.commands;
  // clang-format off
  table.add(server_group, {
    {.name = "trawl", .flags = control_flags, .summary = "Controls for tests.", .since = "0.1.0"},
    {.name = "trawl|reset", .run = trawl_reset, .arity = 2, .flags = control_flags | flag::write,
     .summary = "Return this sandbox, or the main engine, to new.", .find_rights = reset_rights},
    {.name = "trawl|clock", .run = trawl_clock, .arity = -3, .flags = control_flags,
     .syntax = "<GET | FREEZE | RESUME | ADVANCE milliseconds | SET unix-time-milliseconds | RESET>",
     .summary = "Read, stop or move the time that expiries and timeouts go by.", .find_rights = clock_rights},
    {.name = "trawl|checkpoint", .run = trawl_checkpoint, .arity = -3, .flags = control_flags,
     .syntax = "<SAVE name | LOAD name | DEL name | LIST>",
     .summary = "Keep a copy of all keys in memory, or go back to one.", .find_flags = checkpoint_flags,
     .find_rights = checkpoint_rights},
    {.name = "trawl|seed", .run = trawl_seed, .arity = 3, .flags = control_flags,
     .syntax = "seed", .summary = "Make SCAN's order and every random choice repeatable.",
     .find_rights = seed_rights},
    {.name = "trawl|ping", .run = trawl_ping, .arity = 2, .flags = control_flags | flag::reports_health,
     .summary = "Answer PONG if the server is in good health, without meeting a fault."},
    {.name = "trawl|table", .run = trawl_table, .arity = -2, .flags = control_flags,
     .syntax = "[key]", .summary = "Show the shape of the keyspace's table, or of a key's.",
     .find_rights = table_rights},
    {.name = "trawl|rehash", .run = trawl_rehash, .arity = -3, .flags = control_flags,
     .syntax = "<PAUSE | STEP buckets | RESUME> [key]", .summary = "Hold a resize half-way, and move it on by hand.",
     .find_rights = rehash_rights},
  });
  // clang-format on
  add_sandbox_commands(table);
  add_fault_commands(table);
  add_outage_commands(table);
  add_inspection_commands(table);
}

}  // namespace trawl
