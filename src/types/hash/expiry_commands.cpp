#include <algorithm>
#include <unordered_set>
#include <vector>

#include "engine/call.h"
#include "types/hash/changed_fields.h"
#include "types/hash/commands.h"
#include "types/hash/field_syntax.h"
#include "types/hash/live_fields.h"

namespace trawl {
namespace {

/// What these commands answer for each field, where that is not a time.
namespace field_outcome {
enum : int8_t { missing = -2, lasting = -1, refused = 0, changed = 1, deleted = 2 };
}

/// Gives fields one expiry, or none. If the time has passed, it removes them.
class FieldTimer {
 public:
  /// `when` may be no_expiry.
  FieldTimer(Call& call, std::string_view key, Writer<Hash>& hash, int64_t when)
      : call_(call),
        key_(key),
        hash_(hash),
        when_(when),
        removes_(when != no_expiry && call.db.store().is_past(when)),
        changed_(ChangedFields::for_replay(call)) {}

  /// Redis changes the encoding even if no field gets an expiry.
  void prepare_encoding() {
    if (hash_ && !call_.does(valkey_field_commands)) hash_->allow_expiries();
  }

  int apply(std::string_view field, ExpiryCondition condition = {}) {
    const auto current = hash_ ? hash_->expiry(field) : std::nullopt;
    if (!current) return field_outcome::missing;
    const bool lasts = *current == no_field_expiry;
    if (lasts && when_ == no_expiry) return field_outcome::lasting;
    if (!condition.allows(lasts ? no_expiry : *current, when_)) return field_outcome::refused;
    apply_to_present(field);
    return removes_ ? field_outcome::deleted : field_outcome::changed;
  }

  /// Announces and replays what has changed.
  void finish() {
    if (when_ == no_expiry) {
      changed_.announce(hash_, "hpersist");
    } else if (removes_) {
      const bool expired = call_.does(past_time_expires);
      if (expired) call_.db.store().stats.expired_fields += changed_.size();
      changed_.announce(hash_, expired ? "hexpired" : "hdel");
      changed_.replay_removal(key_);
    } else {
      changed_.announce(hash_, "hexpire");
      changed_.replay_expiry(key_, when_);
    }
  }

  bool removes() const { return removes_; }

  /// The field must be there, unless it is to be removed.
  void apply_to_present(std::string_view field) {
    changed_.add(field);
    if (removes_) {
      hash_->remove(field);
      return;
    }
    hash_->set_expiry(field, when_ == no_expiry ? no_field_expiry : when_);
    // Redis 7.4.1 ignores a replayed HPERSIST once the old time has passed, and would lose the field.
    if (when_ == no_expiry && call_.is_replayed()) call_.replay_as({"HSET", key_, field, *hash_->get(field)});
  }

 private:
  Call& call_;
  std::string_view key_;
  Writer<Hash>& hash_;
  int64_t when_;
  bool removes_;
  ChangedFields changed_;
};

template <Lifetime::Kind unit>
void expire_fields(Call& call) {
  const auto key = call.args.text();
  auto hash = call.db.modify<Hash>(key);
  const FieldRequest request = read_hexpire_request(call, unit);
  expire_named_fields(call.db, key, hash, request.fields);

  FieldTimer timer(call, key, hash, request.deadline);
  timer.prepare_encoding();
  call.reply.array(request.fields.size());
  for (const auto field : request.fields) call.reply.integer(timer.apply(field, request.condition));
  timer.finish();
}

void hpersist(Call& call) {
  const auto key = call.args.text();
  auto hash = call.db.modify<Hash>(key);
  const Arguments fields = read_field_list(call);
  expire_named_fields(call.db, key, hash, fields);

  FieldTimer timer(call, key, hash, no_expiry);
  call.reply.array(fields.size());
  for (const auto field : fields) call.reply.integer(timer.apply(field));
  timer.finish();
}

template <int64_t unit_ms, bool relative>
void field_expiries(Call& call) {
  const auto hash = LiveFields::read(call.db, call.args.text());
  const Arguments fields = read_field_list(call);

  // Redis rounds a field's time up, unlike a key's.
  const int64_t rounding = call.does(valkey_field_commands) ? unit_ms / 2 : unit_ms - 1;
  const auto time_of = [&](std::string_view field) -> int64_t {
    const auto expiry = hash.expiry(field);
    if (!expiry) return field_outcome::missing;
    if (*expiry == no_field_expiry) return field_outcome::lasting;
    return (std::max<int64_t>(*expiry - (relative ? call.now_ms() : 0), 0) + rounding) / unit_ms;
  };
  call.reply.array(fields.size());
  for (const auto field : fields) call.reply.integer(time_of(field));
}

void hgetex(Call& call) {
  const auto key = call.args.text();
  auto hash = call.db.modify<Hash>(key);
  const FieldRequest request = read_hgetex_request(call);
  if (call.does(valkey_field_commands)) call.db.inspect(key);  // It counts a hit or a miss.
  expire_named_fields(call.db, key, hash, request.fields);

  FieldTimer timer(call, key, hash, request.deadline);
  // A field may be named again and again. The reply can outgrow its limit, so nothing changes before its end.
  call.reply.array(request.fields.size());
  std::unordered_set<std::string_view> removed;
  for (const auto field : request.fields) {
    call.limit_reply();
    const bool is_gone = !hash || (timer.removes() && !removed.insert(field).second);
    call.reply.bulk_or_null(is_gone ? std::nullopt : hash->get(field));
  }
  if (!request.lifetime.is_stated()) return;
  timer.prepare_encoding();
  for (const auto field : request.fields) timer.apply(field);
  timer.finish();
}

bool allows_hsetex(const FieldRequest& request, const Writer<Hash>& hash) {
  if (request.key_presence == hash.is_new()) return false;
  for (size_t index = 0; request.field_presence && index < request.fields.size(); index += 2) {
    if (hash->contains(request.fields[index]) != request.field_presence) return false;
  }
  return true;
}

/// HSET clears expiries, so those that were kept are set again.
void replay_as_hset(Call& call, std::string_view key, const Hash& hash, const FieldRequest& request) {
  std::vector<std::string_view> words{"HSET", key};
  words.insert(words.end(), request.fields.begin(), request.fields.end());
  call.replay_as(words);
  for (size_t index = 0; request.lifetime.is_keyword() && index < request.fields.size(); index += 2) {
    replay_kept_expiry(call, key, hash, request.fields[index]);
  }
}

void hsetex(Call& call) {
  const auto key = call.args.text();
  const FieldRequest request = read_hsetex_request(call);
  auto hash = call.db.write<Hash>(key);
  expire_named_fields(call.db, key, hash, request.fields, 2);
  if (!allows_hsetex(request, hash)) return call.reply.integer(0);

  const Arguments pairs = request.fields;
  const bool is_timed = request.lifetime.is_timed();
  FieldTimer timer(call, key, hash, request.deadline);
  hash->expect(pairs.size() / 2);
  if (is_timed) timer.prepare_encoding();
  auto written = ChangedFields::for_events(call);
  for (size_t index = 0; index < pairs.size(); index += 2) {
    hash->set(pairs[index], pairs[index + 1],
              request.lifetime.is_stated() ? ExpiryOnSet::keep : ExpiryOnSet::clear);
    written.add(pairs[index]);
  }
  written.announce(hash, "hset");
  if (call.is_replayed() && !timer.removes()) replay_as_hset(call, key, *hash, request);
  if (timer.removes() && call.does(past_time_expires)) written.announce(hash, "hexpire");
  for (size_t index = 0; is_timed && index < pairs.size(); index += 2) timer.apply_to_present(pairs[index]);
  timer.finish();
  call.reply.integer(1);
}

}  // namespace

void add_field_expiry_commands(CommandTable& table) {
  using namespace flag;
  using enum Lifetime::Kind;
  constexpr Revision needs_no_memory{.change = {"8.0.0", Valkey::too}, .removed = denyoom};
  constexpr KeySpec updated = first_key(key_use::updates);
  constexpr KeySpec asked = first_key(key_use::reads);
  constexpr std::string_view key_and_fields = "key FIELDS numfields field [field ...]";
  // clang-format off
  table.add(hash_group, {
    {.name = "hexpire", .run = expire_fields<ex>, .arity = -6, .flags = write | denyoom | fast,
     .keys = {updated},
     .syntax = "key seconds [NX | XX | GT | LT] FIELDS numfields field [field ...]",
     .summary = "Have fields go after some seconds.", .since = "7.4.0", .valkey = Valkey::too,
     .revisions = {needs_no_memory}},
    {.name = "hpexpire", .run = expire_fields<px>, .arity = -6, .flags = write | denyoom | fast,
     .keys = {updated},
     .syntax = "key milliseconds [NX | XX | GT | LT] FIELDS numfields field [field ...]",
     .summary = "Have fields go after some milliseconds.", .since = "7.4.0", .valkey = Valkey::too,
     .revisions = {needs_no_memory}},
    {.name = "hexpireat", .run = expire_fields<exat>, .arity = -6, .flags = write | denyoom | fast,
     .keys = {updated},
     .syntax = "key unix-time-seconds [NX | XX | GT | LT] FIELDS numfields field [field ...]",
     .summary = "Have fields go at a given second.", .since = "7.4.0", .valkey = Valkey::too,
     .revisions = {needs_no_memory}},
    {.name = "hpexpireat", .run = expire_fields<pxat>, .arity = -6,
     .flags = write | denyoom | fast, .keys = {updated},
     .syntax = "key unix-time-milliseconds [NX | XX | GT | LT] FIELDS numfields field [field ...]",
     .summary = "Have fields go at a given millisecond.", .since = "7.4.0", .valkey = Valkey::too,
     .revisions = {needs_no_memory}},
    {.name = "httl", .run = field_expiries<in_seconds, true>, .arity = -5, .flags = readonly | fast, .keys = {asked},
     .syntax = key_and_fields,
     .summary = "Give the seconds that fields have left.", .since = "7.4.0", .valkey = Valkey::too},
    {.name = "hpttl", .run = field_expiries<in_milliseconds, true>, .arity = -5, .flags = readonly | fast,
     .keys = {asked},
     .syntax = key_and_fields,
     .summary = "Give the milliseconds that fields have left.", .since = "7.4.0", .valkey = Valkey::too},
    {.name = "hexpiretime", .run = field_expiries<in_seconds, false>, .arity = -5, .flags = readonly | fast,
     .keys = {asked},
     .syntax = key_and_fields,
     .summary = "Give the second at which each field goes.", .since = "7.4.0", .valkey = Valkey::too},
    {.name = "hpexpiretime", .run = field_expiries<in_milliseconds, false>, .arity = -5, .flags = readonly | fast,
     .keys = {asked},
     .syntax = key_and_fields,
     .summary = "Give the millisecond at which each field goes.", .since = "7.4.0", .valkey = Valkey::too},
    {.name = "hpersist", .run = hpersist, .arity = -5, .flags = write | fast, .keys = {updated},
     .syntax = key_and_fields,
     .summary = "Take away fields' expiries.", .since = "7.4.0", .valkey = Valkey::too},
    {.name = "hgetex", .run = hgetex, .arity = -5, .flags = write | fast, .keys = {first_key(key_use::edits)},
     .syntax = "key [EX seconds | PX milliseconds | EXAT unix-time-seconds | PXAT unix-time-milliseconds | PERSIST] "
               "FIELDS numfields field [field ...]",
     .summary = "Give fields' values and change when the fields go.", .since = "8.0.0", .valkey = Valkey::too,
     .revisions = {Revision{.change = valkey_field_commands, .first_key_use = key_use::rw | key_use::access}}},
    {.name = "hsetex", .run = hsetex, .arity = -6, .flags = write | denyoom | fast, .keys = {updated},
     .syntax = "key [NX | XX] [FNX | FXX] "
               "[EX seconds | PX milliseconds | EXAT unix-time-seconds | PXAT unix-time-milliseconds | KEEPTTL] "
               "FIELDS numfields field value [field value ...]",
     .summary = "Put values in fields, all with one expiry.", .since = "8.0.0", .valkey = Valkey::too,
     .revisions = {Revision{.change = valkey_field_commands, .first_key_use = key_use::inserts}}},
  });
  // clang-format on
}

}  // namespace trawl
