#include "base/numbers.h"
#include "engine/call.h"
#include "types/keys/commands.h"
#include "types/keys/expiry_condition.h"
#include "types/keys/lifetime.h"

namespace trawl {
namespace {

constexpr Difference expiry_conditions{"7.0.0"};

template <Lifetime::Kind unit>
void expire_key(Call& call) {
  const auto key = call.args.text();
  const Lifetime lifetime{unit, call.args.text()};
  if (!call.args.done() && !call.has(expiry_conditions)) call.fail_arity();
  const auto condition = ExpiryCondition::read(call.args);
  int64_t when = lifetime.deadline(call, INT64_MIN);

  const Entry* entry = call.db.find(key);
  if (entry == nullptr || !condition.allows(entry->expiry(), when)) return call.reply.integer(0);
  if (call.db.store().is_past(when)) {
    delete_for_past_time(call, key);
  } else {
    when = std::max<int64_t>(when, 0);
    call.db.set_expiry(key, when);
    call.db.changed(key, EventClass::generic, "expire");
    call.replay_as({"PEXPIREAT", key, NumberText(when)});
  }
  call.reply.integer(1);
}

template <int64_t unit_ms, bool relative>
void key_expiry(Call& call) {
  const Entry* entry = call.db.inspect(call.args.text());
  if (entry == nullptr) return call.reply.integer(-2);
  if (!entry->has_expiry()) return call.reply.integer(-1);
  const uint64_t time = std::max<int64_t>(entry->expiry() - (relative ? call.now_ms() : 0), 0);
  call.reply.integer((time + unit_ms / 2) / unit_ms);
}

void persist(Call& call) {
  const auto key = call.args.text();
  const Entry* entry = call.db.find(key);
  if (entry == nullptr || !entry->has_expiry()) return call.reply.integer(0);
  call.db.set_expiry(key, no_expiry);
  call.db.changed(key, EventClass::generic, "persist");
  call.reply.integer(1);
}

}  // namespace

void add_expiry_commands(CommandTable& table) {
  using namespace flag;
  using enum Lifetime::Kind;
  constexpr KeySpec updated = first_key(key_use::updates);
  constexpr KeySpec asked = first_key(key_use::reads);
  // clang-format off
  table.add(generic_group, {
    {.name = "expire", .run = expire_key<ex>, .arity = -3, .flags = write | fast, .keys = {updated},
     .syntax = "key seconds [NX | XX | GT | LT]", .summary = "Have a key go after some seconds.", .since = "1.0.0"},
    {.name = "pexpire", .run = expire_key<px>, .arity = -3, .flags = write | fast,
     .keys = {updated},
     .syntax = "key milliseconds [NX | XX | GT | LT]", .summary = "Have a key go after some milliseconds.",
     .since = "2.6.0"},
    {.name = "expireat", .run = expire_key<exat>, .arity = -3, .flags = write | fast, .keys = {updated},
     .syntax = "key unix-time-seconds [NX | XX | GT | LT]", .summary = "Have a key go at a given second.",
     .since = "1.2.0"},
    {.name = "pexpireat", .run = expire_key<pxat>, .arity = -3, .flags = write | fast,
     .keys = {updated},
     .syntax = "key unix-time-milliseconds [NX | XX | GT | LT]", .summary = "Have a key go at a given millisecond.",
     .since = "2.6.0"},
    {.name = "ttl", .run = key_expiry<in_seconds, true>, .arity = 2, .flags = readonly | fast, .keys = {asked},
     .syntax = "key", .summary = "Give the seconds that a key has left.", .since = "1.0.0"},
    {.name = "pttl", .run = key_expiry<in_milliseconds, true>, .arity = 2, .flags = readonly | fast, .keys = {asked},
     .syntax = "key", .summary = "Give the milliseconds that a key has left.", .since = "2.6.0"},
    {.name = "expiretime", .run = key_expiry<in_seconds, false>, .arity = 2, .flags = readonly | fast,
     .keys = {asked},
     .syntax = "key", .summary = "Give the second at which a key goes.", .since = "7.0.0"},
    {.name = "pexpiretime", .run = key_expiry<in_milliseconds, false>, .arity = 2, .flags = readonly | fast,
     .keys = {asked},
     .syntax = "key", .summary = "Give the millisecond at which a key goes.", .since = "7.0.0"},
    {.name = "persist", .run = persist, .arity = 2, .flags = write | fast, .keys = {updated},
     .syntax = "key", .summary = "Take away a key's expiry.", .since = "2.2.0"},
  });
  // clang-format on
}

}  // namespace trawl
