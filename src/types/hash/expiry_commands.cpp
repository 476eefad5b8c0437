#include <fmt/core.h>

#include <vector>

#include "base/numbers.h"
#include "engine/call.h"
#include "types/hash/commands.h"
#include "types/hash/live_fields.h"
#include "types/keys/expiry_condition.h"

namespace trawl {
namespace {

/// What these commands answer for each field, where that is not a time.
namespace field_outcome {
enum : int8_t { missing = -2, lasting = -1, refused = 0, changed = 1, deleted = 2 };
}

constexpr std::string_view field_count_not_positive = "ERR Number of fields must be a positive integer";

/// `FIELDS numfields field [field ...]`, to the end of the request.
Arguments read_field_list(ArgumentReader& args, std::string_view bad_count) {
  if (!args.take("fields")) fail("ERR Mandatory argument FIELDS is missing or not at the right position");
  const auto count = static_cast<size_t>(args.integer(1, INT64_MAX, bad_count));
  if (count != args.left()) fail("ERR The `numfields` parameter must match the number of arguments");
  return args.rest();
}

/// Gives Unix milliseconds.
int64_t read_field_deadline(Call& call, int64_t unit_ms, int64_t base_ms) {
  const int64_t units = call.args.integer();
  if (units < 0) fail("ERR invalid expire time, must be >= 0");
  if (units > Hash::latest_expiry / unit_ms || units * unit_ms > Hash::latest_expiry - base_ms) {
    fail(fmt::format("ERR invalid expire time in '{}' command", call.command.name));
  }
  return base_ms + units * unit_ms;
}

void replay_with_fields(Call& call, std::vector<std::string_view> request, Arguments fields) {
  request.insert(request.end(), fields.begin(), fields.end());
  call.replay_as(request);
}

template <int64_t unit_ms, bool relative>
void expire_fields(Call& call) {
  const auto key = call.args.text();
  auto hash = call.db.modify<Hash>(key);
  // A log may hold a time of zero, which in a hash would mean no expiry.
  const int64_t when = std::max<int64_t>(read_field_deadline(call, unit_ms, relative ? call.now_ms() : 0), 1);
  ExpiryCondition condition;
  condition.take_option(call.args);
  const auto fields = read_field_list(call.args, "ERR Parameter `numFields` should be greater than 0");

  const bool deletes = call.db.store().is_past(when);
  if (hash) hash->allow_expiries();
  std::vector<std::string_view> affected;
  const auto apply = [&](std::string_view field) {
    const auto current = hash ? hash->expiry(field) : std::nullopt;
    if (!current) return field_outcome::missing;
    if (!condition.allows(*current == no_field_expiry ? no_expiry : *current, when)) {
      return field_outcome::refused;
    }
    affected.push_back(field);
    if (deletes) {
      hash->remove(field);
      return field_outcome::deleted;
    }
    hash->set_expiry(field, when);
    return field_outcome::changed;
  };
  call.reply.array(fields.size());
  for (const auto field : fields) call.reply.integer<int>(apply(field));
  if (affected.empty()) return;

  hash.changed(deletes ? "hdel" : "hexpire", affected.size());
  if (!call.is_replayed()) return;
  if (deletes) return replay_with_fields(call, {"HDEL", key}, affected);
  const NumberText count(static_cast<int64_t>(affected.size()));
  replay_with_fields(call, {"HPEXPIREAT", key, NumberText(when), "FIELDS", count}, affected);
}

template <int64_t unit_ms, bool relative>
void field_expiries(Call& call) {
  const auto hash = LiveFields::read(call.db, call.args.text());
  const auto fields = read_field_list(call.args, field_count_not_positive);

  const auto time_of = [&](std::string_view field) -> int64_t {
    const auto expiry = hash.expiry(field);
    if (!expiry) return field_outcome::missing;
    if (*expiry == no_field_expiry) return field_outcome::lasting;
    // Unlike a key's time, a field's is rounded up.
    return (std::max<int64_t>(*expiry - (relative ? call.now_ms() : 0), 0) + unit_ms - 1) / unit_ms;
  };
  call.reply.array(fields.size());
  for (const auto field : fields) call.reply.integer(time_of(field));
}

void hpersist(Call& call) {
  const auto key = call.args.text();
  auto hash = call.db.modify<Hash>(key);
  const auto fields = read_field_list(call.args, field_count_not_positive);

  size_t changes = 0;
  const auto apply = [&](std::string_view field) {
    const auto current = hash ? hash->expiry(field) : std::nullopt;
    if (!current) return field_outcome::missing;
    if (*current == no_field_expiry) return field_outcome::lasting;
    hash->set_expiry(field, no_field_expiry);
    ++changes;
    // Redis 7.4.1 ignores a replayed HPERSIST once the old time has passed, and would lose the field.
    if (call.is_replayed()) call.replay_as({"HSET", key, field, *hash->get(field)});
    return field_outcome::changed;
  };
  call.reply.array(fields.size());
  for (const auto field : fields) call.reply.integer<int>(apply(field));
  if (changes > 0) hash.changed("hpersist", changes);
}

}  // namespace

void add_field_expiry_commands(CommandTable& table) {
  using namespace flag;
  constexpr KeySpec updated = first_key(key_use::updates);
  constexpr KeySpec asked = first_key(key_use::reads);
  constexpr std::string_view key_and_fields = "key FIELDS numfields field [field ...]";
  // clang-format off
  table.add(hash_group, {
    {.name = "hexpire", .run = expire_fields<in_seconds, true>, .arity = -6, .flags = write | denyoom | fast,
     .keys = {updated},
     .syntax = "key seconds [NX | XX | GT | LT] FIELDS numfields field [field ...]",
     .summary = "Have fields go after some seconds.", .since = "7.4.0"},
    {.name = "hpexpire", .run = expire_fields<in_milliseconds, true>, .arity = -6, .flags = write | denyoom | fast,
     .keys = {updated},
     .syntax = "key milliseconds [NX | XX | GT | LT] FIELDS numfields field [field ...]",
     .summary = "Have fields go after some milliseconds.", .since = "7.4.0"},
    {.name = "hexpireat", .run = expire_fields<in_seconds, false>, .arity = -6, .flags = write | denyoom | fast,
     .keys = {updated},
     .syntax = "key unix-time-seconds [NX | XX | GT | LT] FIELDS numfields field [field ...]",
     .summary = "Have fields go at a given second.", .since = "7.4.0"},
    {.name = "hpexpireat", .run = expire_fields<in_milliseconds, false>, .arity = -6,
     .flags = write | denyoom | fast, .keys = {updated},
     .syntax = "key unix-time-milliseconds [NX | XX | GT | LT] FIELDS numfields field [field ...]",
     .summary = "Have fields go at a given millisecond.", .since = "7.4.0"},
    {.name = "httl", .run = field_expiries<in_seconds, true>, .arity = -5, .flags = readonly | fast, .keys = {asked},
     .syntax = key_and_fields, .summary = "Give the seconds that fields have left.", .since = "7.4.0"},
    {.name = "hpttl", .run = field_expiries<in_milliseconds, true>, .arity = -5, .flags = readonly | fast,
     .keys = {asked},
     .syntax = key_and_fields, .summary = "Give the milliseconds that fields have left.", .since = "7.4.0"},
    {.name = "hexpiretime", .run = field_expiries<in_seconds, false>, .arity = -5, .flags = readonly | fast,
     .keys = {asked},
     .syntax = key_and_fields, .summary = "Give the second at which each field goes.", .since = "7.4.0"},
    {.name = "hpexpiretime", .run = field_expiries<in_milliseconds, false>, .arity = -5, .flags = readonly | fast,
     .keys = {asked},
     .syntax = key_and_fields, .summary = "Give the millisecond at which each field goes.", .since = "7.4.0"},
    {.name = "hpersist", .run = hpersist, .arity = -5, .flags = write | fast, .keys = {updated},
     .syntax = key_and_fields, .summary = "Take away fields' expiries.", .since = "7.4.0"},
  });
  // clang-format on
}

}  // namespace trawl
