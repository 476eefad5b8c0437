#include "types/keys/commands.h"

#include "engine/call.h"
#include "features/cluster/node_keys.h"
#include "features/cluster/slot_owner.h"
#include "store/overwrite.h"

namespace trawl {
namespace {

constexpr std::string_view same_source_and_target = "ERR source and destination objects are the same";

void erase_keys(Call& call, Freeing freeing) {
  int64_t erased = 0;
  for (const std::string_view key : call.args.rest()) {
    if (!call.db.erase(key, freeing)) continue;
    call.db.changed(key, EventClass::generic, "del");
    ++erased;
  }
  call.reply.integer(erased);
}

void del(Call& call) { erase_keys(call, Freeing::soon); }
void unlink_keys(Call& call) { erase_keys(call, Freeing::lazy); }

void exists(Call& call) {
  int64_t found = 0;
  for (const std::string_view key : call.args.rest()) found += call.db.inspect(key) != nullptr ? 1 : 0;
  call.reply.integer(found);
}

void touch_keys(Call& call) {
  int64_t found = 0;
  for (const std::string_view key : call.args.rest()) {
    Entry* entry = call.db.inspect(key);
    if (entry == nullptr) continue;
    // CLIENT NO-TOUCH does not hold for this command.
    call.db.store().access().touch(*entry);
    ++found;
  }
  call.reply.integer(found);
}

void type_of_key(Call& call) {
  const Entry* entry = call.db.inspect(call.args.text());
  call.reply.simple(entry != nullptr ? entry->type().name : "none");
}

void randomkey(Call& call) {
  const Entry* entry =
      call.engine.nodes != nullptr ? random_node_entry(call) : call.db.random_entry(call.random());
  entry != nullptr ? call.reply.bulk(entry->key()) : call.reply.null();
}

/// Returns whether the key was renamed.
bool rename_key(Call& call, bool replace) {
  const auto from = call.args.text();
  const auto to = call.args.text();
  Entry* source = call.db.find(from);
  if (source == nullptr) fail(errors::no_such_key);
  if (from == to || (!replace && call.db.find(to) != nullptr)) return false;

  const Overwrite overwrite(call.db, to);
  Entry::Owned renamed = source->move_as(call.db.store().heap(), to, source->expiry());
  call.db.remove_moved(*source);
  call.db.erase(to);
  call.db.put(std::move(renamed));
  call.db.changed(from, EventClass::generic, "rename_from");
  call.db.changed(to, EventClass::generic, "rename_to", 0);
  overwrite.announce();
  return true;
}

void rename_replacing(Call& call) {
  rename_key(call, true);
  call.reply.ok();
}

void renamenx(Call& call) { call.reply.integer(rename_key(call, false)); }

void move_key(Call& call) {
  refuse_in_cluster(call);
  const auto key = call.args.text();
  Database& target = call.engine.store().database(call.args.integer(INT32_MIN, INT32_MAX));
  if (&target == &call.db) fail(same_source_and_target);
  const Entry* source = call.db.find(key);
  if (source == nullptr || target.find(key) != nullptr) return call.reply.integer(0);

  target.put(call.db.take(key));
  call.db.changed(key, EventClass::generic, "move_from");
  target.changed(key, EventClass::generic, "move_to", 0);
  call.reply.integer(1);
}

void copy_key(Call& call) {
  const auto from = call.args.text();
  const auto to = call.args.text();
  Store& store = call.engine.store();
  Database* target = &call.db;
  bool replace = false;
  while (!call.args.done()) {
    if (call.args.take("replace")) {
      replace = true;
    } else if (call.args.take("db", 1)) {
      target = &store.database(call.args.integer(INT32_MIN, INT32_MAX));
    } else {
      fail(errors::syntax);
    }
  }
  if (target == &call.db && from == to) fail(same_source_and_target);
  const Entry* source = call.db.read(from);
  if (source == nullptr || (!replace && target->find(to) != nullptr)) return call.reply.integer(0);

  Entry::Owned copy = source->copy_as(store.heap(), to, source->expiry());
  if (const auto isolate = copy->type().isolate) isolate(*copy->collection());
  store.access().start(*copy);
  const Overwrite overwrite(*target, to);
  target->erase(to);
  target->put(std::move(copy));
  target->changed(to, EventClass::generic, "copy_to");
  overwrite.announce();
  call.reply.integer(1);
}

/// Replies with null for a missing key, which counts as a miss but sends no "keymiss".
template <class Describe>
void describe_object(Call& call, const Describe& describe) {
  const Entry* entry = call.db.peek(call.args.text());
  auto& stats = call.db.store().stats;
  ++(entry != nullptr ? stats.hits : stats.misses);
  entry != nullptr ? describe(*entry, call.db.store().access()) : call.reply.null();
}

void object_encoding(Call& call) {
  describe_object(call, [&](const Entry& entry, const AccessMeter&) { call.reply.bulk(entry.encoding()); });
}

void object_refcount(Call& call) {
  describe_object(call, [&](const Entry&, const AccessMeter&) { call.reply.integer(1); });
}

void object_idletime(Call& call) {
  describe_object(call, [&](const Entry& entry, const AccessMeter& access) {
    if (access.counts_frequency()) {
      fail(
          "ERR An LFU maxmemory policy is selected, idle time not tracked. Please note that when switching "
          "between policies at runtime LRU and LFU data will take some time to adjust.");
    }
    call.reply.integer(access.idle_seconds(entry));
  });
}

void object_freq(Call& call) {
  describe_object(call, [&](const Entry& entry, const AccessMeter& access) {
    if (!access.counts_frequency()) {
      fail(
          "ERR An LFU maxmemory policy is not selected, access frequency not tracked. Please note that when "
          "switching between policies at runtime LRU and LFU data will take some time to adjust.");
    }
    call.reply.integer(access.frequency(entry));
  });
}

}  // namespace

void add_keys(Catalog& catalog) {
  CommandTable& table = catalog.commands;
  using namespace flag;
  constexpr KeySpec object_key = key_at(2, key_use::inspects);
  // clang-format off
  table.add(generic_group, {
    {.name = "del", .run = del, .arity = -2, .flags = write, .keys = {keys_from(1, key_use::deletes)},
     .syntax = "key [key ...]", .summary = "Remove keys.", .since = "1.0.0"},
    {.name = "unlink", .run = unlink_keys, .arity = -2, .flags = write | fast,
     .keys = {keys_from(1, key_use::deletes)},
     .syntax = "key [key ...]", .summary = "Remove keys, and free their memory later.", .since = "4.0.0"},
    {.name = "exists", .run = exists, .arity = -2, .flags = readonly | fast,
     .keys = {keys_from(1, key_use::inspects)},
     .syntax = "key [key ...]", .summary = "Count how many of these keys are there.", .since = "1.0.0"},
    {.name = "touch", .run = touch_keys, .arity = -2, .flags = readonly | fast,
     .keys = {keys_from(1, key_use::inspects)},
     .syntax = "key [key ...]", .summary = "Mark keys as just used.", .since = "3.2.1"},
    {.name = "type", .run = type_of_key, .arity = 2, .flags = readonly | fast,
     .keys = {first_key(key_use::inspects)},
     .syntax = "key", .summary = "Name the kind of value that a key holds.", .since = "1.0.0"},
    {.name = "randomkey", .run = randomkey, .arity = 1, .flags = readonly, .summary = "Pick a key at random.",
     .since = "1.0.0"},
    {.name = "rename", .run = rename_replacing, .arity = 3, .flags = write,
     .keys = {first_key(key_use::takes), key_at(2, key_use::overwrites)},
     .syntax = "key newkey", .summary = "Give a key another name, replacing what has that name.", .since = "1.0.0"},
    {.name = "renamenx", .run = renamenx, .arity = 3, .flags = write | fast,
     .keys = {first_key(key_use::takes), key_at(2, key_use::ow | key_use::insert)},
     .syntax = "key newkey", .summary = "Give a key another name, if that name is free.", .since = "1.0.0"},
    {.name = "move", .run = move_key, .arity = 3, .flags = write | fast, .keys = {first_key(key_use::edits)},
     .databases = Databases::last_argument,
     .syntax = "key db", .summary = "Send a key to another database.", .since = "1.0.0"},
    {.name = "copy", .run = copy_key, .arity = -3, .flags = write | denyoom,
     .keys = {first_key(key_use::reads), key_at(2, key_use::overwrites)},
     .databases = Databases::after_keyword,
     .syntax = "source destination [DB destination-db] [REPLACE]", .summary = "Duplicate a key with its expiry.",
     .since = "6.2.0"},
    {.name = "object|encoding", .run = object_encoding, .arity = 3, .flags = readonly, .keys = {object_key},
     .syntax = "key", .summary = "Name the form in which a value is held.", .since = "2.2.3"},
    {.name = "object|refcount", .run = object_refcount, .arity = 3, .flags = readonly, .keys = {object_key},
     .syntax = "key", .summary = "Count the keys that share a value, which is always one.", .since = "2.2.3"},
    {.name = "object|idletime", .run = object_idletime, .arity = 3, .flags = readonly, .keys = {object_key},
     .syntax = "key", .summary = "Give the seconds since a key was last used.", .since = "2.2.3"},
    {.name = "object|freq", .run = object_freq, .arity = 3, .flags = readonly, .keys = {object_key},
     .syntax = "key", .summary = "Give a key's logarithmic count of uses.", .since = "4.0.0"},
  });
  // clang-format on
  add_expiry_commands(table);
  add_scan_commands(table);
  add_digest_commands(table);
}

}  // namespace trawl
