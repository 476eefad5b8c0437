#include "types/hash/commands.h"

#include <cmath>

#include "base/numbers.h"
#include "engine/call.h"
#include "types/hash/changed_fields.h"
#include "types/hash/field_syntax.h"
#include "types/hash/live_fields.h"
#include "types/keys/random_pick.h"
#include "types/keys/scan.h"

namespace trawl {
namespace {

/// Returns how many fields are new.
size_t set_hash_fields(Call& call) {
  const auto key = call.args.text();
  if (call.args.left() % 2 != 0) call.fail_arity();
  const Arguments pairs = call.args.rest();

  auto hash = call.db.write<Hash>(key);
  expire_named_fields(call.db, key, hash, pairs, 2);
  hash->expect(pairs.size() / 2);
  auto written = ChangedFields::for_events(call);
  size_t added = 0;
  for (size_t index = 0; index < pairs.size(); index += 2) {
    added += hash->set(pairs[index], pairs[index + 1]) ? 1 : 0;
    written.add(pairs[index]);
  }
  written.announce(hash, "hset");
  return added;
}

void hset(Call& call) { call.reply.integer(set_hash_fields(call)); }

void hmset(Call& call) {
  set_hash_fields(call);
  call.reply.ok();
}

void hsetnx(Call& call) {
  const auto key = call.args.text();
  const auto field = call.args.text();
  auto hash = call.db.write<Hash>(key);
  expire_named_fields(call.db, key, hash, {&field, 1});
  if (hash->contains(field)) return call.reply.integer(0);
  hash->set(field, call.args.text());
  hash.changed("hset", 1, {&field, 1});
  call.reply.integer(1);
}

void hdel(Call& call) {
  const auto key = call.args.text();
  const Arguments fields = call.args.rest();
  auto hash = call.db.modify<Hash>(key);
  expire_named_fields(call.db, key, hash, fields);
  auto removed = ChangedFields::for_events(call);
  for (const auto field : fields) {
    if (hash && hash->remove(field)) removed.add(field);
  }
  removed.announce(hash, "hdel");
  call.reply.integer(removed.size());
}

void hgetdel(Call& call) {
  const auto key = call.args.text();
  auto hash = call.db.modify<Hash>(key);
  const Arguments fields = read_field_list(call);
  expire_named_fields(call.db, key, hash, fields);

  auto removed = ChangedFields::for_replay(call);
  call.reply.array(fields.size());
  for (const auto field : fields) {
    const auto value = hash ? hash->get(field) : std::nullopt;
    call.reply.bulk_or_null(value);
    if (value && hash->remove(field)) removed.add(field);
  }
  removed.announce(hash, "hdel");
  removed.replay_removal(key);
}

void hincrby(Call& call) {
  const auto key = call.args.text();
  const auto field = call.args.text();
  const auto step = call.args.integer();

  auto hash = call.db.write<Hash>(key);
  expire_named_fields(call.db, key, hash, {&field, 1});
  const auto text = hash->get(field);
  const auto value = text ? parse_integer(*text) : 0;
  if (!value) fail("ERR hash value is not an integer");
  const int64_t sum = checked_add(*value, step);
  hash->set(field, NumberText(sum), ExpiryOnSet::keep);
  hash.changed("hincrby", 1, {&field, 1});
  call.reply.integer(sum);
}

void hincrbyfloat(Call& call) {
  const auto key = call.args.text();
  const auto field = call.args.text();
  const auto step = parse_long_double(call.args.text());
  if (!step) fail(errors::not_float);
  if (!std::isfinite(*step)) fail("ERR value is NaN or Infinity");

  auto hash = call.db.write<Hash>(key);
  expire_named_fields(call.db, key, hash, {&field, 1});
  const auto text = hash->get(field);
  const auto value = text ? parse_long_double(*text) : 0;
  if (!value) fail("ERR hash value is not a float");
  if (!std::isfinite(*value + *step)) fail(errors::not_finite);
  const std::string sum = format_long_double(*value + *step);
  hash->set(field, sum, ExpiryOnSet::keep);
  hash.changed("hincrbyfloat", 1, {&field, 1});
  call.reply.bulk(sum);

  // Another machine might round the sum differently.
  if (!call.is_replayed()) return;
  call.replay_as({"HSET", key, field, sum});
  replay_kept_expiry(call, key, *hash, field);
}

void hget(Call& call) {
  const auto hash = LiveFields::read(call.db, call.args.text());
  call.reply.bulk_or_null(hash.get(call.args.text()));
}

void hmget(Call& call) {
  const auto hash = LiveFields::read(call.db, call.args.text());
  call.reply.array(call.args.left());
  while (!call.args.done()) {
    call.limit_reply();
    call.reply.bulk_or_null(hash.get(call.args.text()));
  }
}

void hstrlen(Call& call) {
  const auto hash = LiveFields::read(call.db, call.args.text());
  const auto value = hash.get(call.args.text());
  call.reply.integer(value ? value->view().size() : 0);
}

void hexists(Call& call) {
  const auto hash = LiveFields::read(call.db, call.args.text());
  call.reply.integer(hash.expiry(call.args.text()).has_value());
}

void hlen(Call& call) { call.reply.integer(LiveFields::read(call.db, call.args.text()).size()); }

/// HKEYS and HVALS.
template <std::string_view HashField::*part>
void list_hash_part(Call& call) {
  const auto hash = LiveFields::read(call.db, call.args.text());
  call.reply.array(hash.size());
  hash.for_each([&](const HashField& field) { call.reply.bulk(field.*part); });
}

void hgetall(Call& call) {
  const auto hash = LiveFields::read(call.db, call.args.text());
  call.reply.map(hash.size());
  hash.for_each([&](const HashField& field) {
    call.reply.bulk(field.name);
    call.reply.bulk(field.value);
  });
}

void hrandfield(Call& call) {
  const auto key = call.args.text();
  const RandomPick pick(call, "withvalues");

  const Hash* stored = call.db.read<Hash>(key);
  // A fair pick needs the expired fields gone.
  if (LiveFields(call.db, stored).hides_any() && call.db.store().expiry_rules.removes()) {
    call.db.expire_all_elements(key);
  }
  const LiveFields hash(call.db, stored);
  pick.begin(hash.size());
  hash.sample(pick.sample(), call.random(), [&](const HashField& field) {
    if (pick.add(field.name)) call.reply.bulk(field.value);
    return true;
  });
}

void hscan(Call& call) {
  const auto key = call.args.text();
  const Cursor cursor = read_cursor(call.args);
  const Hash* hash = call.db.read<Hash>(key);
  const LiveFields fields(call.db, hash);
  const auto is_hidden = [&](std::string_view name) { return fields.is_hidden(name); };
  if (!fields.hides_any()) return scan_collection(call, hash, cursor, ScanValues::unless_novalues);
  scan_collection(call, hash, cursor, ScanValues::unless_novalues, is_hidden);
}

}  // namespace

void add_hash(Catalog& catalog) {
  catalog.types.add(hash_type);
  CommandTable& table = catalog.commands;
  using namespace flag;
  constexpr KeySpec updated = first_key(key_use::updates);
  constexpr KeySpec edited = first_key(key_use::edits);
  constexpr KeySpec asked = first_key(key_use::reads);
  constexpr KeySpec inspected = first_key(key_use::inspects);
  // clang-format off
  table.add(hash_group, {
    {.name = "hset", .run = hset, .arity = -4, .flags = write | denyoom | fast, .keys = {updated},
     .syntax = "key field value [field value ...]", .summary = "Put values in fields, and count the new fields.",
     .since = "2.0.0"},
    {.name = "hmset", .run = hmset, .arity = -4, .flags = write | denyoom | fast, .keys = {updated},
     .syntax = "key field value [field value ...]", .summary = "The older form of HSET, which answers OK.",
     .since = "2.0.0"},
    {.name = "hsetnx", .run = hsetnx, .arity = 4, .flags = write | denyoom | fast,
     .keys = {first_key(key_use::inserts)},
     .syntax = "key field value", .summary = "Add a field unless the hash has it already.", .since = "2.0.0"},
    {.name = "hdel", .run = hdel, .arity = -3, .flags = write | fast, .keys = {first_key(key_use::removes)},
     .syntax = "key field [field ...]", .summary = "Take fields out of a hash.", .since = "2.0.0"},
    {.name = "hgetdel", .run = hgetdel, .arity = -5, .flags = write | fast, .keys = {first_key(key_use::takes)},
     .syntax = "key FIELDS numfields field [field ...]", .summary = "Give fields' values and take the fields out.",
     .since = "8.0.0", .valkey = Valkey::too},
    {.name = "hincrby", .run = hincrby, .arity = 4, .flags = write | denyoom | fast, .keys = {edited},
     .syntax = "key field increment", .summary = "Add to the integer in a hash field.", .since = "2.0.0"},
    {.name = "hincrbyfloat", .run = hincrbyfloat, .arity = 4, .flags = write | denyoom | fast, .keys = {edited},
     .syntax = "key field increment", .summary = "Add to the decimal number in a hash field.", .since = "2.6.0"},
    {.name = "hget", .run = hget, .arity = 3, .flags = readonly | fast, .keys = {asked},
     .syntax = "key field", .summary = "Give one field's value.", .since = "2.0.0"},
    {.name = "hmget", .run = hmget, .arity = -3, .flags = readonly | fast, .keys = {asked},
     .syntax = "key field [field ...]", .summary = "Give several fields' values.", .since = "2.0.0"},
    {.name = "hstrlen", .run = hstrlen, .arity = 3, .flags = readonly | fast, .keys = {inspected},
     .syntax = "key field", .summary = "Count the bytes in a field's value.", .since = "3.2.0"},
    {.name = "hexists", .run = hexists, .arity = 3, .flags = readonly | fast, .keys = {inspected},
     .syntax = "key field", .summary = "Tell whether a hash has a field.", .since = "2.0.0"},
    {.name = "hlen", .run = hlen, .arity = 2, .flags = readonly | fast, .keys = {inspected},
     .syntax = "key", .summary = "Count a hash's fields.", .since = "2.0.0"},
    {.name = "hkeys", .run = list_hash_part<&HashField::name>, .arity = 2, .flags = readonly, .keys = {asked},
     .syntax = "key", .summary = "List the names of a hash's fields.", .since = "2.0.0"},
    {.name = "hvals", .run = list_hash_part<&HashField::value>, .arity = 2, .flags = readonly, .keys = {asked},
     .syntax = "key", .summary = "List the values of a hash's fields.", .since = "2.0.0"},
    {.name = "hgetall", .run = hgetall, .arity = 2, .flags = readonly, .keys = {asked},
     .syntax = "key", .summary = "Give a whole hash.", .since = "2.0.0"},
    {.name = "hrandfield", .run = hrandfield, .arity = -2, .flags = readonly, .keys = {asked},
     .syntax = "key [count [WITHVALUES]]", .summary = "Pick fields at random. A negative count allows repeats.",
     .since = "6.2.0"},
    {.name = "hscan", .run = hscan, .arity = -3, .flags = readonly, .keys = {asked},
     .syntax = "key cursor [MATCH pattern] [COUNT count] [NOVALUES]", .summary = "Give the next page of a hash.",
     .since = "2.8.0"},
  });
  // clang-format on
  add_field_expiry_commands(table);
}

}  // namespace trawl
