#include "types/set/commands.h"

#include <string>
#include <vector>

#include "engine/call.h"
#include "types/keys/random_pick.h"
#include "types/keys/scan.h"
#include "types/set/set.h"

namespace trawl {
namespace {

void sadd(Call& call) {
  auto set = call.db.write<Set>(call.args.text());
  const auto members = call.args.rest();
  set->expect(members.size(), members.front());
  size_t added = 0;
  for (const auto member : members) added += set->add(member) ? 1 : 0;
  if (added > 0) set.changed("sadd", added);
  call.reply.integer(added);
}

void srem(Call& call) {
  auto set = call.db.modify<Set>(call.args.text());
  size_t removed = 0;
  while (set && !call.args.done()) removed += set->remove(call.args.text()) ? 1 : 0;
  if (removed > 0) set.changed("srem", removed);
  call.reply.integer(removed);
}

void smove(Call& call) {
  auto source = call.db.modify<Set>(call.args.text());
  if (!source) return call.reply.integer(0);
  auto destination = call.db.write<Set>(call.args.text());
  const auto member = call.args.text();

  const bool found = source->contains(member);
  if (found && &*source != &*destination) {
    if (destination.is_new()) destination->expect(1, member);
    const bool added = destination->add(member);
    source->remove(member);
    source.changed("srem");
    if (added) destination.changed("sadd");
  }
  call.reply.integer(found);
}

void spop(Call& call) {
  const auto key = call.args.text();
  if (call.args.left() > 1) fail(errors::syntax);
  const bool counted = !call.args.done();
  const size_t wanted = counted ? call.args.count() : 1;

  auto set = call.db.modify<Set>(key);
  if (!set) return counted ? call.reply.set(0) : call.reply.null();
  const size_t count = std::min(wanted, set->size());
  if (counted) call.reply.set(count);
  if (count == 0) return;

  if (counted && count == set->size()) {
    // Redis counts this case alone as a read.
    call.db.inspect(key);
    set->for_each([&](std::string_view member) { call.reply.bulk(member); });
    call.db.erase(key);
    call.db.changed(key, EventClass::set, "spop", count);
    call.db.changed(key, EventClass::generic, "del", 0);
    return call.replay_as({"DEL", key});
  }
  // Batches keep a replay within what a replica will read as one request.
  constexpr size_t most_a_replay = 1024;
  std::vector<std::string> batch;
  size_t left = count;
  set->pop(count, call.random(), [&](std::string_view member) {
    call.reply.bulk(member);
    if (!call.is_replayed()) return;
    batch.emplace_back(member);
    if (--left % most_a_replay != 0) return;
    std::vector<std::string_view> request{"SREM", key};
    request.insert(request.end(), batch.begin(), batch.end());
    call.replay_as(request);
    batch.clear();
  });
  set.changed("spop", count);
}

void sismember(Call& call) {
  const Set* set = call.db.read<Set>(call.args.text());
  call.reply.integer(set != nullptr && set->contains(call.args.text()));
}

void smismember(Call& call) {
  const Set* set = call.db.read<Set>(call.args.text());
  call.reply.array(call.args.left());
  for (const auto member : call.args.rest()) call.reply.integer(set != nullptr && set->contains(member));
}

void scard(Call& call) {
  const Set* set = call.db.read<Set>(call.args.text());
  call.reply.integer(set != nullptr ? set->size() : 0);
}

void smembers(Call& call) {
  const Set* set = call.db.read<Set>(call.args.text());
  if (set == nullptr) return call.reply.set(0);
  call.reply.set(set->size());
  set->for_each([&](std::string_view member) { call.reply.bulk(member); });
}

void srandmember(Call& call) {
  const auto key = call.args.text();
  const RandomPick pick(call);

  const Set* set = call.db.read<Set>(key);
  if (set == nullptr) return pick.begin(0);
  pick.begin(set->size());
  set->sample(pick.sample(), call.random(), [&](std::string_view member) {
    pick.add(member);
    return true;
  });
}

}  // namespace

void add_set(Catalog& catalog) {
  catalog.types.add(set_type);
  CommandTable& table = catalog.commands;
  using namespace flag;
  constexpr KeySpec asked = first_key(key_use::reads);
  constexpr KeySpec inspected = first_key(key_use::inspects);
  // clang-format off
  table.add(set_group, {
    {.name = "sadd", .run = sadd, .arity = -3, .flags = write | denyoom | fast,
     .keys = {first_key(key_use::inserts)},
     .syntax = "key member [member ...]", .summary = "Put members in a set, and count the new ones.",
     .since = "1.0.0"},
    {.name = "srem", .run = srem, .arity = -3, .flags = write | fast, .keys = {first_key(key_use::removes)},
     .syntax = "key member [member ...]", .summary = "Take members out of a set.", .since = "1.0.0"},
    {.name = "smove", .run = smove, .arity = 4, .flags = write | fast,
     .keys = {first_key(key_use::takes), key_at(2, key_use::inserts)},
     .syntax = "source destination member", .summary = "Take a member out of one set and put it in another.",
     .since = "1.0.0"},
    {.name = "spop", .run = spop, .arity = -2, .flags = write | fast, .keys = {first_key(key_use::takes)},
     .syntax = "key [count]", .summary = "Take members out at random, and give them.", .since = "1.0.0"},
    {.name = "sismember", .run = sismember, .arity = 3, .flags = readonly | fast, .keys = {inspected},
     .syntax = "key member", .summary = "Tell whether a set has a member.", .since = "1.0.0"},
    {.name = "smismember", .run = smismember, .arity = -3, .flags = readonly | fast, .keys = {asked},
     .syntax = "key member [member ...]", .summary = "Tell which of several members a set has.", .since = "6.2.0"},
    {.name = "scard", .run = scard, .arity = 2, .flags = readonly | fast, .keys = {inspected},
     .syntax = "key", .summary = "Count a set's members.", .since = "1.0.0"},
    {.name = "smembers", .run = smembers, .arity = 2, .flags = readonly, .keys = {asked},
     .syntax = "key", .summary = "Give a whole set.", .since = "1.0.0"},
    {.name = "srandmember", .run = srandmember, .arity = -2, .flags = readonly, .keys = {asked},
     .syntax = "key [count]", .summary = "Pick members at random. A negative count allows repeats.",
     .since = "1.0.0"},
    {.name = "sscan", .run = scan_elements<Set, ScanValues::never>, .arity = -3, .flags = readonly, .keys = {asked},
     .syntax = "key cursor [MATCH pattern] [COUNT count]", .summary = "Give the next page of a set.",
     .since = "2.8.0"},
  });
  // clang-format on
  add_set_algebra_commands(table);
}

}  // namespace trawl
