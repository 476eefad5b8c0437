#include "features/persistence/dump_commands.h"

#include <fmt/core.h>

#include "base/numbers.h"
#include "engine/call.h"
#include "features/persistence/commands.h"
#include "features/scripting/commands.h"
#include "features/scripting/functions.h"
#include "store/overwrite.h"
#include "store/past_use.h"
#include "store/payload.h"

namespace trawl {
namespace {

void dump_key(Call& call) {
  const Entry* entry = call.db.read(call.args.text());
  if (entry == nullptr) return call.reply.null();
  require_dumpable(*entry, call.settings());
  call.reply.bulk(dump_isolated(*entry, call.db.store().context()));
}

ZeroChecksum zero_checksum_for(const Call& call) {
  constexpr Difference optional_checksum{"8.4.0"};
  const bool is_optional = call.does(optional_checksum) || call.client.is_replaying();
  return is_optional ? ZeroChecksum::means_none : ZeroChecksum::wrong;
}

struct RestoreOptions {
  bool replace = false;
  bool absolute = false;
  PastUse use;
};

RestoreOptions read_restore_options(ArgumentReader& args) {
  RestoreOptions options;
  while (!args.done()) {
    if (args.take("replace")) {
      options.replace = true;
    } else if (args.take("absttl")) {
      options.absolute = true;
    } else if (!options.use.frequency && args.take("idletime", 1)) {
      const int64_t seconds = args.integer();
      if (seconds < 0) fail("ERR Invalid IDLETIME value, must be >= 0");
      options.use.idle_seconds = seconds;
    } else if (!options.use.idle_seconds && args.take("freq", 1)) {
      const int64_t frequency = args.integer();
      if (frequency < 0 || frequency > UINT8_MAX) fail("ERR Invalid FREQ value, must be >= 0 and <= 255");
      options.use.frequency = static_cast<uint8_t>(frequency);
    } else {
      fail(errors::syntax);
    }
  }
  return options;
}

void replay_restore_at(Call& call, int64_t expiry) {
  const NumberText time(expiry);
  std::vector<std::string_view> request(call.args.all().begin(), call.args.all().end());
  request[2] = time;
  request.emplace_back("ABSTTL");
  call.replay_as(request);
}

void restore_key(Call& call) {
  const auto key = call.args.text();
  ArgumentReader ttl_argument(call.args.texts(1), 0);
  const auto payload = call.args.text();
  const RestoreOptions options = read_restore_options(call.args);
  if (!options.replace && call.db.find(key) != nullptr) fail("BUSYKEY Target key name already exists.");
  const int64_t ttl = ttl_argument.integer();
  if (ttl < 0) fail("ERR Invalid TTL value, must be >= 0");
  // A time beyond all reach is as good as the latest.
  const int64_t base_ms = options.absolute ? 0 : call.now_ms();
  const int64_t expiry = ttl == 0 ? no_expiry : base_ms + std::min(ttl, INT64_MAX - base_ms);

  Store& store = call.engine.store();
  ++call.engine.stats().restored_payloads;
  Entry::Owned entry =
      restore_value(payload, call.engine.types(), store.context(), key, expiry, zero_checksum_for(call));
  const Overwrite overwrite(call.db, key);
  const bool replaced = call.db.erase(key);
  if (ttl == 0 || !store.is_past(expiry)) {
    Entry& placed = call.db.put(std::move(entry));
    call.db.changed(key, EventClass::generic, "restore");
    overwrite.announce();
    // Last, since under an LRM policy the change itself counts as a use.
    options.use.stamp(store.access(), placed);
    if (ttl != 0 && !options.absolute) replay_restore_at(call, expiry);
  } else if (replaced) {
    call.db.changed(key, EventClass::generic, "del");
    call.replay_as({"DEL", key});
  }
  call.reply.ok();
}

void function_dump(Call& call) {
  call.reply.bulk(dump_libraries(call.engine.feature<Functions>().sources(), call.settings()));
}

void function_restore(Call& call) {
  const auto payload = call.args.text();
  if (call.args.left() > 1) {
    fail(fmt::format("ERR unknown subcommand or wrong number of arguments for '{}'. Try FUNCTION HELP.",
                     call.args.all()[1]));
  }
  using Policy = Functions::Policy;
  constexpr std::array policies{Policy::append, Policy::replace, Policy::flush};
  constexpr std::string_view bad_policy =
      "ERR Wrong restore policy given, value should be either FLUSH, APPEND or REPLACE.";
  const Policy policy =
      policies[call.args.done() ? 0 : call.args.one_of({"append", "replace", "flush"}, bad_policy)];

  const std::vector<std::string> sources = restore_libraries(payload, zero_checksum_for(call));
  call.engine.feature<Functions>().load(std::vector<std::string_view>(sources.begin(), sources.end()),
                                        policy);
  call.engine.store().count_changes(1);
  call.reply.ok();
}

}  // namespace

void replay_as_whole_keyspace(Call& call) {
  call.replay_as({"FLUSHALL"});
  if (!call.is_replayed()) return;
  for (const auto& db : call.engine.store().databases()) {
    db->keys().for_each([&](const Entry& entry) {
      const NumberText expiry(entry.has_expiry() ? std::max<int64_t>(entry.expiry(), 1) : 0);
      call.engine.add_effect(
          *db, {{"RESTORE", entry.key(), expiry, dump_value(entry, call.settings()), "ABSTTL"}});
    });
  }
}

void add_dump_commands(CommandTable& table) {
  using namespace flag;
  constexpr uint32_t risky = category::keyspace | category::dangerous;
  constexpr std::string_view restore_syntax =
      "key ttl serialized-value [REPLACE] [ABSTTL] [IDLETIME seconds] [FREQ frequency]";
  // clang-format off
  table.add(generic_group, {
    {.name = "dump", .run = dump_key, .arity = 2, .flags = readonly, .keys = {first_key(key_use::reads)},
     .syntax = "key", .summary = "Give a key's value in the form that RESTORE takes.", .since = "2.6.0"},
    {.name = "restore", .run = restore_key, .arity = -4, .flags = write | denyoom | writes_in_one_step,
     .keys = {first_key(key_use::overwrites)},
     .syntax = restore_syntax, .summary = "Make a key from what DUMP gave.", .since = "2.6.0", .categories = risky},
  });
  table.add(server_group, {
    {.name = "restore-asking", .run = restore_key, .arity = -4,
     .flags = write | denyoom | asking | writes_in_one_step, .keys = {first_key(key_use::overwrites)},
     .syntax = restore_syntax, .summary = "RESTORE, as a cluster node's MIGRATE sends it.", .since = "3.0.0",
     .categories = risky},
  });
  table.add(scripting_group, {
    {.name = "function|dump", .run = function_dump, .arity = 2, .flags = noscript,
     .summary = "Give every library in the form that FUNCTION RESTORE takes.", .since = "7.0.0"},
    {.name = "function|restore", .run = function_restore, .arity = -3, .flags = write | denyoom | noscript,
     .syntax = "serialized-value [FLUSH | APPEND | REPLACE]",
     .summary = "Load the libraries that FUNCTION DUMP gave.", .since = "7.0.0"},
  });
  // clang-format on
}

}  // namespace trawl
