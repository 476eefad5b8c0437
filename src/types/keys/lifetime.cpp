#include "types/keys/lifetime.h"

#include <fmt/core.h>

#include "base/numbers.h"

namespace trawl {

Lifetime::Kind Lifetime::take_kind(ArgumentReader& args, std::string_view keyword) {
  if (args.take("ex")) return Kind::ex;
  if (args.take("px")) return Kind::px;
  if (args.take("exat")) return Kind::exat;
  if (args.take("pxat")) return Kind::pxat;
  return args.take(keyword) ? Kind::keyword : Kind::unstated;
}

void Lifetime::read_option(ArgumentReader& args, std::string_view keyword) {
  const Kind next = take_kind(args, keyword);
  if (next == Kind::unstated || (is_stated() && kind != next)) fail(errors::syntax);
  kind = next;
  if (is_timed()) amount = args.text();
}

int64_t Lifetime::deadline(const Call& call, int64_t least_amount) const {
  const auto units = parse_integer(amount);
  if (!units) fail(errors::not_integer);
  int64_t when = 0;
  if (*units < least_amount || __builtin_mul_overflow(*units, unit_ms(), &when) ||
      __builtin_add_overflow(when, origin_ms(call), &when)) {
    fail_expire_time(call);
  }
  return when;
}

void fail_expire_time(const Call& call) {
  fail(fmt::format("ERR invalid expire time in '{}' command", call.command.name));
}

void delete_for_past_time(Call& call, std::string_view key) {
  if (!call.db.erase(key)) return;
  if (call.does(past_time_expires)) {
    ++call.db.store().stats.expired_keys;
    call.db.changed(key, EventClass::expired, "expired");
  } else {
    call.db.changed(key, EventClass::generic, "del");
  }
  call.replay_as({"DEL", key});
}

}  // namespace trawl
