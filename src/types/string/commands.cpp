// Commands that read or replace whole strings.

#include "types/string/commands.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "base/numbers.h"
#include "engine/call.h"

namespace trawl {
namespace {

/// What SET or GETEX is to do about a key's expiry.
struct StringLifetime {
  enum class Kind : uint8_t { unstated, keyword, ex, px, exat, pxat };

  Kind kind = Kind::unstated;
  std::string_view amount{};

  /// Reads EX, PX, EXAT, PXAT or the command's own `keyword`. An option may be repeated, but not mixed with
  /// another.
  void read_option(ArgumentReader& args, std::string_view keyword) {
    const auto next = static_cast<Kind>(1 + args.one_of({keyword, "ex", "px", "exat", "pxat"}));
    if (kind != Kind::unstated && kind != next) fail(errors::syntax);
    kind = next;
    if (is_timed()) amount = args.text();
  }

  bool is_timed() const { return kind >= Kind::ex; }

  /// As a Unix time in milliseconds.
  int64_t deadline(const Call& call) const {
    const auto units = parse_integer(amount);
    if (!units) fail(errors::not_integer);
    const int64_t unit_ms = kind == Kind::ex || kind == Kind::exat ? 1000 : 1;
    const int64_t origin_ms = kind == Kind::ex || kind == Kind::px ? call.now_ms() : 0;
    if (*units <= 0 || *units > (INT64_MAX - origin_ms) / unit_ms) {
      fail(fmt::format("ERR invalid expire time in '{}' command", call.command.name));
    }
    return origin_ms + *units * unit_ms;
  }
};

struct StringSetOptions {
  bool if_missing = false;
  bool if_present = false;
  bool get = false;
  StringLifetime lifetime;

  explicit StringSetOptions(ArgumentReader& args) {
    while (!args.done()) {
      if (!if_present && args.take("nx")) {
        if_missing = true;
      } else if (!if_missing && args.take("xx")) {
        if_present = true;
      } else if (args.take("get")) {
        get = true;
      } else {
        lifetime.read_option(args, "keepttl");
      }
    }
  }

  int64_t expiry(const Call& call) const {
    if (lifetime.is_timed()) return lifetime.deadline(call);
    return lifetime.kind == StringLifetime::Kind::keyword ? keep_expiry : no_expiry;
  }

  bool allow(Database& db, std::string_view key) const {
    return !(if_missing || if_present) || (db.find(key) != nullptr) == if_present;
  }
};

void store_string(Database& db, std::string_view key, std::string_view value, int64_t expiry = no_expiry) {
  db.set_string(key, value, expiry);
  db.changed(key, EventClass::string, "set");
  if (expiry >= 0) db.changed(key, EventClass::generic, "expire", 0);
}

void replay_as_set(Call& call, std::string_view key, std::string_view value, int64_t expiry) {
  if (!call.is_replayed()) return;
  if (expiry == no_expiry) return call.replay_as({"SET", key, value});
  if (expiry == keep_expiry) return call.replay_as({"SET", key, value, "KEEPTTL"});
  call.replay_as({"SET", key, value, "PXAT", NumberText(expiry)});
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

void get_string(Call& call) { call.reply.bulk_or_null(call.db.read_string(call.args.text())); }

void set_string_with_options(Call& call, std::string_view key, std::string_view value) {
  const StringSetOptions options(call.args);
  const int64_t expiry = options.expiry(call);

  if (options.get) call.reply.bulk_or_null(call.db.read_string(key));
  const bool allowed = options.allow(call.db, key);
  if (allowed) {
    store_string(call.db, key, value, expiry);
    const bool as_given = expiry < 0 || options.lifetime.kind == StringLifetime::Kind::pxat;
    if (options.get || !as_given) replay_as_set(call, key, value, expiry);
  }
  if (!options.get) allowed ? call.reply.ok() : call.reply.null();
}

void set_string(Call& call) {
  const auto key = call.args.text();
  const auto value = call.args.text();
  if (!call.args.done()) return set_string_with_options(call, key, value);
  store_string(call.db, key, value);
  call.reply.ok();
}

void find_set_string_key(Arguments request, KeyVisitor visit) {
  const auto is_get = [](std::string_view option) { return equals_ignoring_case(option, "get"); };
  visit(1, std::any_of(request.begin() + 3, request.end(), is_get) ? key_use::edits : key_use::overwrites);
}

template <StringLifetime::Kind unit>
void setex(Call& call) {
  const auto key = call.args.text();
  const int64_t expiry = StringLifetime{unit, call.args.text()}.deadline(call);
  const auto value = call.args.text();
  store_string(call.db, key, value, expiry);
  replay_as_set(call, key, value, expiry);
  call.reply.ok();
}

void getset(Call& call) {
  const auto key = call.args.text();
  const auto value = call.args.text();
  call.reply.bulk_or_null(call.db.read_string(key));
  store_string(call.db, key, value);
  replay_as_set(call, key, value, no_expiry);
}

void delete_string(Call& call, std::string_view key) {
  call.db.erase(key);
  call.db.changed(key, EventClass::generic, "del");
  call.replay_as({"DEL", key});
}

void getdel(Call& call) {
  const auto key = call.args.text();
  const auto value = call.db.read_string(key);
  call.reply.bulk_or_null(value);
  if (value) delete_string(call, key);
}

void getex(Call& call) {
  const auto key = call.args.text();
  StringLifetime lifetime;
  while (!call.args.done()) lifetime.read_option(call.args, "persist");

  const Entry* entry = call.db.read(key);
  call.reply.bulk_or_null(Database::string_of(entry));
  if (entry == nullptr) return;
  if (lifetime.is_timed()) {
    const int64_t expiry = lifetime.deadline(call);
    if (call.db.store().is_past(expiry)) return delete_string(call, key);
    call.db.set_expiry(key, expiry);
    call.db.changed(key, EventClass::generic, "expire");
    call.replay_as({"PEXPIREAT", key, NumberText(expiry)});
  } else if (lifetime.kind == StringLifetime::Kind::keyword && entry->has_expiry()) {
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
    entry != nullptr && entry->is_string() ? call.reply.bulk(entry->string()) : call.reply.null();
    if (index + 1 < keys.size()) call.limit_reply();
  });
}

Arguments read_keys_and_strings(Call& call) {
  if (call.args.left() % 2 != 0) call.fail_arity();
  return call.args.rest();
}

void store_strings(Database& db, Arguments pairs) {
  for_each_prefetched_key(db, pairs, 2,
                          [&](size_t index) { store_string(db, pairs[index], pairs[index + 1]); });
}

void mset(Call& call) {
  store_strings(call.db, read_keys_and_strings(call));
  call.reply.ok();
}

void msetnx(Call& call) {
  const Arguments pairs = read_keys_and_strings(call);
  for (size_t index = 0; index < pairs.size(); index += 2) {
    if (call.db.find(pairs[index]) != nullptr) return call.reply.integer(0);
  }
  store_strings(call.db, pairs);
  call.reply.integer(1);
}

}  // namespace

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
     .syntax = "key value [NX | XX] [GET] "
               "[EX seconds | PX milliseconds | EXAT unix-time-seconds | PXAT unix-time-milliseconds | KEEPTTL]",
     .summary = "Put a string at a key, in place of any other value.", .since = "1.0.0",
     .find_keys = find_set_string_key},
    {.name = "setnx", .run = msetnx, .arity = 3, .flags = write | denyoom | fast, .keys = {first_key(creates)},
     .syntax = "key value", .summary = "Put a string at a key, unless the key is taken.", .since = "1.0.0"},
    {.name = "setex", .run = setex<StringLifetime::Kind::ex>, .arity = 4, .flags = write | denyoom,
     .keys = {overwritten},
     .syntax = "key seconds value", .summary = "Put a string at a key for some seconds.", .since = "2.0.0"},
    {.name = "psetex", .run = setex<StringLifetime::Kind::px>, .arity = 4, .flags = write | denyoom,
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
  });
  // clang-format on
  add_string_edit_commands(table);
  add_lcs_command(table);
}

}  // namespace trawl
