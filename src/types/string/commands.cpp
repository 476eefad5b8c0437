// Commands that read or replace whole strings.

#include "types/string/commands.h"

#include <algorithm>
#include <array>

#include "base/numbers.h"
#include "engine/call.h"
#include "store/overwrite.h"
#include "types/keys/lifetime.h"
#include "types/string/large_values.h"
#include "types/string/value_condition.h"

namespace trawl {
namespace {

constexpr Difference set_nx_with_get{"7.0.0"};
constexpr Difference set_deletes_for_past_time{"8.8.0", Valkey::too};
constexpr Difference valkey_set_if_equal{"8.1.0", Valkey::only};
constexpr Difference valkey_msetex{"9.1.0", Valkey::only};

/// NX or XX. Either may be repeated.
struct KeyCondition {
  bool if_missing = false;
  bool if_present = false;

  explicit operator bool() const { return if_missing || if_present; }

  bool take_option(ArgumentReader& args) {
    if (!if_present && args.take("nx")) return if_missing = true;
    if (!if_missing && args.take("xx")) return if_present = true;
    return false;
  }

  bool allows(const Entry* entry) const { return entry != nullptr ? !if_missing : !if_present; }
};

struct StringSetOptions {
  KeyCondition key_condition;
  ValueCondition value_condition;
  bool get = false;
  Lifetime lifetime;

  explicit StringSetOptions(Call& call) {
    ArgumentReader& args = call.args;
    while (!args.done()) {
      if (key_condition.take_option(args)) {
        if (value_condition && is_strict(call)) fail(errors::syntax);
      } else if (args.take("get")) {
        get = true;
      } else if (!take_value_condition(call)) {
        lifetime.read_option(args, "keepttl");
      }
    }
    if (get && key_condition.if_missing && !call.has(set_nx_with_get)) fail(errors::syntax);
  }

  bool allow(const Call& call, std::string_view key) const {
    if (!key_condition && !value_condition) return true;
    const Entry* entry = call.db.find(key);
    if (!key_condition.allows(entry)) return false;
    if (!value_condition) return true;
    if (entry != nullptr && !call.does(valkey_set_if_equal)) ++call.db.store().stats.hits;
    const auto value = Database::string_of(entry);
    return value ? value_condition.allows(*value) : value_condition.allows_missing();
  }

 private:
  static bool is_strict(const Call& call) {
    return call.does(valkey_set_if_equal) && !call.client.is_replaying();
  }

  bool take_value_condition(Call& call) {
    // The usual options are EX and PX, which should not wait for four more comparisons.
    if (call.args.peek().size() < 4) return false;
    const auto next = ValueCondition::take(call);
    if (!next) return false;
    if (key_condition || (value_condition && (value_condition.kind != next.kind || is_strict(call)))) {
      fail(errors::syntax);
    }
    value_condition = next;
    return true;
  }
};

void replace_with_string(Call& call, std::string_view key, std::string_view value, int64_t expiry) {
  const Overwrite overwrite(call.db, key);
  set_string_from_request(call, key, value, expiry);
  overwrite.announce();
}

void store_string(Call& call, std::string_view key, std::string_view value, int64_t expiry = no_expiry) {
  replace_with_string(call, key, value, expiry);
  call.db.changed(key, EventClass::string, "set");
  if (expiry >= 0) call.db.changed(key, EventClass::generic, "expire", 0);
}

/// Calls `visit(index)` for every `step`th word, which is a key. The cache misses of neighbours overlap.
template <class Visit>
void for_each_prefetched_key(const Database& db, Arguments words, size_t step, const Visit& visit) {
  constexpr size_t window = 16;
  std::array<uint64_t, window> hashes{};
  for (size_t start = 0; start < words.size(); start += window * step) {
    const size_t count = std::min(window, (words.size() - start) / step);
    for (size_t i = 0; i < count; ++i) hashes[i] = db.keys().prefetch_bucket(words[start + i * step]);
    for (size_t i = 0; i < count; ++i) db.keys().prefetch_node(hashes[i]);
    for (size_t i = 0; i < count; ++i) visit(start + i * step);
  }
}

void get_string(Call& call) { reply_with_string(call, call.db.read(call.args.text())); }

void set_string_with_options(Call& call, std::string_view key, std::string_view value) {
  const StringSetOptions options(call);
  const int64_t expiry = options.lifetime.expiry(call);

  if (options.get) reply_with_string(call, call.db.read(key));
  const bool allowed = options.allow(call, key);
  if (allowed && expiry >= 0 && call.db.store().is_past(expiry) && call.does(set_deletes_for_past_time)) {
    delete_for_past_time(call, key);
  } else if (allowed) {
    store_string(call, key, value, expiry);
    const bool as_given = expiry < 0 || options.lifetime.kind == Lifetime::Kind::pxat;
    if (options.get || options.value_condition || !as_given) replay_as_set(call, key, value, expiry);
  }
  if (!options.get) allowed ? call.reply.ok() : call.reply.null();
}

void set_string(Call& call) {
  const auto key = call.args.text();
  const auto value = call.args.text();
  if (!call.args.done()) return set_string_with_options(call, key, value);
  store_string(call, key, value);
  call.reply.ok();
}

void find_set_string_key(Arguments request, KeyVisitor visit) {
  uint16_t use = key_use::overwrites;
  for (const std::string_view word : request.subspan(3)) {
    if (equals_ignoring_case(word, "get")) return visit(1, key_use::edits);
    for (const std::string_view comparison : {"ifeq", "ifne", "ifdeq", "ifdne"}) {
      if (equals_ignoring_case(word, comparison)) use = key_use::updates;
    }
  }
  visit(1, use);
}

template <Lifetime::Kind unit>
void setex(Call& call) {
  const auto key = call.args.text();
  const int64_t expiry = Lifetime{unit, call.args.text()}.deadline(call);
  const auto value = call.args.text();
  store_string(call, key, value, expiry);
  replay_as_set(call, key, value, expiry);
  call.reply.ok();
}

void getset(Call& call) {
  const auto key = call.args.text();
  const auto value = call.args.text();
  reply_with_string(call, call.db.read(key));
  store_string(call, key, value);
  replay_as_set(call, key, value, no_expiry);
}

void delete_string(Call& call, std::string_view key) {
  call.db.erase(key);
  call.db.changed(key, EventClass::generic, "del");
  call.replay_as({"DEL", key});
}

void getdel(Call& call) {
  const auto key = call.args.text();
  const Entry* entry = call.db.read(key);
  reply_with_string(call, entry);
  if (entry != nullptr) delete_string(call, key);
}

void digest_string(Call& call) {
  const auto value = call.db.read_string(call.args.text());
  value ? call.reply.bulk(string_digest(*value)) : call.reply.null();
}

void delex(Call& call) {
  const auto key = call.args.text();
  if (!call.args.done() && call.args.left() != 2) call.fail_arity();
  const Entry* entry = call.args.done() ? call.db.find(key) : call.db.read(key);
  if (entry == nullptr) return call.reply.integer(0);
  if (!call.args.done()) {
    if (!entry->is_string()) fail("ERR Key should be of string type if conditions are specified");
    const auto condition = ValueCondition::take(call);
    if (!condition) fail("ERR Invalid condition. Use IFEQ, IFNE, IFDEQ, or IFDNE");
    if (!condition.allows(entry->string())) return call.reply.integer(0);
  }
  delete_string(call, key);
  call.reply.integer(1);
}

void find_delex_key(Arguments request, KeyVisitor visit) {
  visit(1, request.size() > 2 ? key_use::removes : key_use::deletes);
}

void delifeq(Call& call) {
  const auto key = call.args.text();
  const bool is_equal = call.db.find_string(key) == call.args.text();
  if (is_equal) delete_string(call, key);
  call.reply.integer(is_equal);
}

void getex(Call& call) {
  const auto key = call.args.text();
  Lifetime lifetime;
  while (!call.args.done()) lifetime.read_option(call.args, "persist");

  const Entry* entry = call.db.read(key);
  reply_with_string(call, entry);
  if (entry == nullptr) return;
  if (lifetime.is_timed()) {
    const int64_t expiry = lifetime.deadline(call);
    if (call.db.store().is_past(expiry)) return delete_for_past_time(call, key);
    call.db.set_expiry(key, expiry);
    call.db.changed(key, EventClass::generic, "expire");
    call.replay_as({"PEXPIREAT", key, NumberText(expiry)});
  } else if (lifetime.is_keyword() && entry->has_expiry()) {
    call.db.set_expiry(key, no_expiry);
    call.db.changed(key, EventClass::generic, "persist");
    call.replay_as({"PERSIST", key});
  }
}

void mget(Call& call) {
  const Arguments keys = call.args.rest();
  call.reply.array(keys.size());
  for_each_prefetched_key(call.db, keys, 1, [&](size_t index) {
    const Entry* entry = call.db.read(keys[index]);
    entry != nullptr && entry->is_string() ? reply_with_part(call, *entry, entry->string())
                                           : call.reply.null();
    if (index + 1 < keys.size()) call.limit_reply();
  });
}

Arguments read_keys_and_strings(Call& call) {
  if (call.args.left() % 2 != 0) call.fail_arity();
  return call.args.rest();
}

void store_strings(Call& call, Arguments pairs) {
  for_each_prefetched_key(call.db, pairs, 2,
                          [&](size_t index) { store_string(call, pairs[index], pairs[index + 1]); });
}

void mset(Call& call) {
  store_strings(call, read_keys_and_strings(call));
  call.reply.ok();
}

void msetnx(Call& call) {
  const Arguments pairs = read_keys_and_strings(call);
  for (size_t index = 0; index < pairs.size(); index += 2) {
    if (call.db.find(pairs[index]) != nullptr) return call.reply.integer(0);
  }
  store_strings(call, pairs);
  call.reply.integer(1);
}

Arguments read_counted_strings(Call& call) {
  const bool is_valkey = call.does(valkey_msetex);
  const auto count = static_cast<size_t>(call.args.integer(
      1, INT32_MAX, is_valkey ? "ERR invalid numkeys value or out of range" : "ERR invalid numkeys value"));
  if (2 * count > call.args.left() && !is_valkey) fail("ERR wrong number of key-value pairs");
  return call.args.texts(2 * count);
}

void msetex(Call& call) {
  const Arguments pairs = read_counted_strings(call);
  KeyCondition condition;
  Lifetime lifetime;
  while (!call.args.done()) {
    if (!condition.take_option(call.args)) lifetime.read_option(call.args, "keepttl");
  }
  const int64_t expiry = lifetime.expiry(call);

  Database& db = call.db;
  for (size_t index = 0; condition && index < pairs.size(); index += 2) {
    if (!condition.allows(db.find(pairs[index]))) return call.reply.integer(0);
  }
  const bool announces_expiry_first = expiry >= 0 && !call.does(valkey_msetex);
  for_each_prefetched_key(call.db, pairs, 2, [&](size_t index) {
    const auto key = pairs[index];
    if (announces_expiry_first) {
      replace_with_string(call, key, pairs[index + 1], expiry);
      db.changed(key, EventClass::generic, "expire", 0);
      db.changed(key, EventClass::string, "set");
    } else {
      store_string(call, key, pairs[index + 1], expiry);
    }
    replay_as_set(call, key, pairs[index + 1], expiry);
  });
  call.reply.integer(1);
}

}  // namespace

void replay_as_set(Call& call, std::string_view key, std::string_view value, int64_t expiry) {
  if (!call.is_replayed()) return;
  if (expiry == no_expiry) return call.replay_as({"SET", key, value});
  if (expiry == keep_expiry) return call.replay_as({"SET", key, value, "KEEPTTL"});
  call.replay_as({"SET", key, value, "PXAT", NumberText(expiry)});
}

void add_string(Catalog& catalog) {
  catalog.types.add(string_type);
  CommandTable& table = catalog.commands;
  using namespace flag;
  constexpr uint16_t creates = key_use::ow | key_use::insert;
  constexpr KeySpec overwritten = first_key(key_use::overwrites);
  constexpr KeySpec edited = first_key(key_use::edits);
  // clang-format off
  table.add(string_group, {
    {.name = "get", .run = get_string, .arity = 2, .flags = readonly | fast, .keys = {first_key(key_use::reads)},
     .syntax = "key", .summary = "Give the string at a key.", .since = "1.0.0"},
    {.name = "set", .run = set_string, .arity = -3, .flags = write | denyoom,
     .keys = {first_key(key_use::edits | key_use::variable_flags)},
     .syntax = "key value [NX | XX | IFEQ value | IFNE value | IFDEQ digest | IFDNE digest] [GET] "
               "[EX seconds | PX milliseconds | EXAT unix-time-seconds | PXAT unix-time-milliseconds | KEEPTTL]",
     .summary = "Put a string at a key, in place of any other value.", .since = "1.0.0",
     .find_keys = find_set_string_key},
    {.name = "setnx", .run = msetnx, .arity = 3, .flags = write | denyoom | fast, .keys = {first_key(creates)},
     .syntax = "key value", .summary = "Put a string at a key, unless the key is taken.", .since = "1.0.0"},
    {.name = "setex", .run = setex<Lifetime::Kind::ex>, .arity = 4, .flags = write | denyoom,
     .keys = {overwritten},
     .syntax = "key seconds value", .summary = "Put a string at a key for some seconds.", .since = "2.0.0"},
    {.name = "psetex", .run = setex<Lifetime::Kind::px>, .arity = 4, .flags = write | denyoom,
     .keys = {overwritten},
     .syntax = "key milliseconds value", .summary = "Put a string at a key for some milliseconds.", .since = "2.6.0"},
    {.name = "getset", .run = getset, .arity = 3, .flags = write | denyoom | fast, .keys = {edited},
     .syntax = "key value", .summary = "Swap a new string for the one at a key.", .since = "1.0.0"},
    {.name = "getdel", .run = getdel, .arity = 2, .flags = write | fast, .keys = {first_key(key_use::takes)},
     .syntax = "key", .summary = "Give a string and remove its key.", .since = "6.2.0"},
    {.name = "getex", .run = getex, .arity = -2, .flags = write | fast, .keys = {edited},
     .syntax = "key [EX seconds | PX milliseconds | EXAT unix-time-seconds | PXAT unix-time-milliseconds | PERSIST]",
     .summary = "Give a string and change when it expires.", .since = "6.2.0"},
    {.name = "mget", .run = mget, .arity = -2, .flags = readonly | fast, .keys = {keys_from(1, key_use::reads)},
     .syntax = "key [key ...]", .summary = "Give the strings at several keys.", .since = "1.0.0"},
    {.name = "mset", .run = mset, .arity = -3, .flags = write | denyoom,
     .keys = {keys_from(1, key_use::overwrites, -1, 2)},
     .syntax = "key value [key value ...]", .summary = "Put strings at several keys in one step.", .since = "1.0.1"},
    {.name = "msetnx", .run = msetnx, .arity = -3, .flags = write | denyoom, .keys = {keys_from(1, creates, -1, 2)},
     .syntax = "key value [key value ...]", .summary = "Put strings at several keys, unless any is taken.",
     .since = "1.0.1"},
    {.name = "msetex", .run = msetex, .arity = -4, .flags = write | denyoom,
     .keys = {KeySpec{.use = key_use::overwrites, .step = 2, .counted = true}},
     .syntax = "numkeys key value [key value ...] [NX | XX] "
               "[EX seconds | PX milliseconds | EXAT unix-time-seconds | PXAT unix-time-milliseconds | KEEPTTL]",
     .summary = "Put strings at several keys, all with one expiry.", .since = "8.4.0", .valkey = Valkey::too},
    {.name = "digest", .run = digest_string, .arity = 2, .flags = readonly | fast, .keys = {first_key(key_use::reads)},
     .syntax = "key", .summary = "Give the hash of a string that IFDEQ and IFDNE compare.", .since = "8.4.0"},
    {.name = "delex", .run = delex, .arity = -2, .flags = write | fast,
     .keys = {first_key(key_use::removes | key_use::variable_flags)},
     .syntax = "key [IFEQ value | IFNE value | IFDEQ digest | IFDNE digest]",
     .summary = "Remove a key if its string passes a comparison.", .since = "8.4.0", .find_keys = find_delex_key},
    {.name = "delifeq", .run = delifeq, .arity = 3, .flags = write | fast, .keys = {first_key(key_use::deletes)},
     .syntax = "key value", .summary = "Remove a key if it holds this string.", .since = "9.0.0",
     .valkey = Valkey::only},
  });
  // clang-format on
  add_string_edit_commands(table);
  add_increx_command(table);
  add_lcs_command(table);
}

}  // namespace trawl
