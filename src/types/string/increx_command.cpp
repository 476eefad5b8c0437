// INCREX: a counter with bounds and an expiry.

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include "base/numbers.h"
#include "types/keys/lifetime.h"
#include "types/string/commands.h"

namespace trawl {
namespace {

struct IntegerCounting {
  using Number = int64_t;
  using Wide = __int128_t;
  static constexpr std::string_view event = "incrby";
  static constexpr std::string_view expected = "an integer or out of range";

  static std::optional<Number> parse(std::string_view text) { return parse_integer(text); }
  static NumberText format(Number number) { return NumberText(number); }
  static void check_stored(Number /*number*/) {}
  static void check_applied(Wide step) {
    if (step < INT64_MIN || step > INT64_MAX) fail("ERR applied increment would overflow");
  }
  static void write(Reply& reply, Number number) { reply.integer(number); }
};

struct FloatCounting {
  using Number = long double;
  using Wide = long double;
  static constexpr std::string_view event = "incrbyfloat";
  static constexpr std::string_view expected = "a valid float";

  static std::optional<Number> parse(std::string_view text) { return parse_long_double(text); }
  static std::string format(Number number) { return format_long_double(number); }
  static void check_stored(Number number) {
    if (std::isinf(number)) fail("ERR value cannot be Infinity");
  }
  static void check_applied(Wide step) {
    if (std::isinf(step)) fail("ERR applied increment would be Infinity");
  }
  static void write(Reply& reply, Number number) { reply.real_text(format(number)); }
};

template <class Counting>
typename Counting::Number parse_counted(std::string_view text, std::string_view subject) {
  const auto number = Counting::parse(text);
  if (!number) fail(fmt::format("ERR {} is not {}", subject, Counting::expected));
  return *number;
}

struct IncrexOptions {
  std::optional<int64_t> integer_step;
  std::optional<long double> float_step;
  std::optional<std::string_view> lower;
  std::optional<std::string_view> upper;
  bool saturates = false;
  bool keeps_present_expiry = false;
  Lifetime lifetime;

  explicit IncrexOptions(ArgumentReader& args) {
    while (!args.done()) {
      const bool has_step = integer_step || float_step;
      if (!has_step && args.take("byint", 1)) {
        integer_step = parse_counted<IntegerCounting>(args.text(), "Increment");
      } else if (!has_step && args.take("byfloat", 1)) {
        float_step = parse_counted<FloatCounting>(args.text(), "Increment");
        if (std::isinf(*float_step)) fail("ERR BYFLOAT increment cannot be Infinity");
      } else if (!lower && args.take("lbound", 1)) {
        lower = args.text();
      } else if (!upper && args.take("ubound", 1)) {
        upper = args.text();
      } else if (!saturates && args.take("saturate")) {
        saturates = true;
      } else if (!keeps_present_expiry && args.take("enx")) {
        keeps_present_expiry = true;
      } else if (!lifetime.is_stated()) {
        lifetime.read_option(args, "persist");
      } else {
        fail(errors::syntax);
      }
      if (keeps_present_expiry && lifetime.is_keyword()) fail(errors::syntax);
    }
  }

  int64_t expiry(const Call& call) const {
    if (lifetime.is_timed()) return lifetime.deadline(call);
    if (keeps_present_expiry) fail("ERR ENX flag requires an expiration");
    return lifetime.is_keyword() ? no_expiry : keep_expiry;
  }
};

/// `entry` is null for a new counter.
void store_counter(Call& call, std::string_view key, Entry* entry, std::string_view digits, int64_t expiry,
                   std::string_view event) {
  if (expiry >= 0 && call.db.store().is_past(expiry)) return delete_for_past_time(call, key);
  const bool persists = expiry == no_expiry && entry != nullptr && entry->has_expiry();
  if (entry == nullptr || expiry != keep_expiry || !entry->overwrite(digits)) {
    call.db.set_string(key, digits, expiry);
  }
  call.db.changed(key, EventClass::string, event);
  if (expiry >= 0 || persists) call.db.changed(key, EventClass::generic, persists ? "persist" : "expire", 0);
  replay_as_set(call, key, digits, expiry);
}

template <class Counting>
void count_within_bounds(Call& call, std::string_view key, const IncrexOptions& options,
                         typename Counting::Number step) {
  using Number = typename Counting::Number;
  using Wide = typename Counting::Wide;
  using Limits = std::numeric_limits<Number>;
  const Number lower = options.lower ? parse_counted<Counting>(*options.lower, "LBOUND") : Limits::lowest();
  const Number upper = options.upper ? parse_counted<Counting>(*options.upper, "UBOUND") : Limits::max();
  if (lower > upper) fail("ERR LBOUND can't be greater than UBOUND");
  int64_t expiry = options.expiry(call);

  Entry* entry = call.db.find(key);
  const Number before = parse_counted<Counting>(Database::string_of(entry).value_or("0"), "value");
  Counting::check_stored(before);
  const auto answer = [&](Number value, Number applied) {
    call.reply.array(2);
    Counting::write(call.reply, value);
    Counting::write(call.reply, applied);
  };
  const Wide sum = Wide{before} + step;
  const bool fits = sum >= std::max(lower, Limits::lowest()) && sum <= std::min(upper, Limits::max());
  if (!fits && !options.saturates) return answer(before, 0);
  const auto after = static_cast<Number>(std::clamp<Wide>(sum, lower, upper));
  const Wide applied = Wide{after} - before;
  Counting::check_applied(applied);

  if (options.keeps_present_expiry && entry != nullptr && entry->has_expiry()) expiry = keep_expiry;
  store_counter(call, key, entry, Counting::format(after), expiry, Counting::event);
  answer(after, static_cast<Number>(applied));
}

void increx(Call& call) {
  const auto key = call.args.text();
  const IncrexOptions options(call.args);
  if (options.float_step) return count_within_bounds<FloatCounting>(call, key, options, *options.float_step);
  count_within_bounds<IntegerCounting>(call, key, options, options.integer_step.value_or(1));
}

}  // namespace

void add_increx_command(CommandTable& table) {
  using namespace flag;
  // clang-format off
  table.add(string_group, {
    {.name = "increx", .run = increx, .arity = -2, .flags = write | denyoom | fast,
     .keys = {first_key(key_use::edits)},
     .syntax = "key [BYFLOAT float | BYINT integer] [SATURATE] [LBOUND lowerbound] [UBOUND upperbound] "
               "[EX seconds | PX milliseconds | EXAT unix-time-seconds | PXAT unix-time-milliseconds | PERSIST] [ENX]",
     .summary = "Add to a counter within bounds, and change when it expires.", .since = "8.8.0"},
  });
  // clang-format on
}

}  // namespace trawl
