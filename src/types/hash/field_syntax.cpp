#include "types/hash/field_syntax.h"

#include <fmt/core.h>

#include <algorithm>

#include "base/numbers.h"
#include "types/hash/hash.h"

namespace trawl {
namespace {

constexpr Difference options_after_fields{"8.4.0"};

constexpr std::string_view fields_misplaced =
    "ERR Mandatory argument FIELDS is missing or not at the right position";
constexpr std::string_view field_count_differs =
    "ERR The `numfields` parameter must match the number of arguments";
constexpr std::string_view bad_hexpire_count = "ERR Parameter `numFields` should be greater than 0";
constexpr std::string_view bad_valkey_count =
    "ERR numfields should be greater than 0 and match the provided number of fields";

bool is_fields_keyword(std::string_view word) { return equals_ignoring_case(word, "fields"); }

bool follows_valkey(const Call& call) {
  return call.does(valkey_field_commands) && !call.client.is_replaying();
}

int64_t field_deadline(const Call& call, const Lifetime& lifetime) {
  const bool is_valkey = call.does(valkey_field_commands);
  if (!is_valkey && parse_integer(lifetime.amount).value_or(0) < 0) {
    fail("ERR invalid expire time, must be >= 0");
  }
  const int64_t when = lifetime.deadline(call, 0);
  if (when > Hash::latest_expiry && !is_valkey && !call.client.is_replaying()) fail_expire_time(call);
  // Zero would mean no expiry. Valkey takes times that no snapshot of Redis can hold.
  return std::clamp<int64_t>(when, 1, Hash::latest_expiry);
}

/// Valkey's order: the options, and from the first FIELDS on, the fields alone.
void read_as_valkey(ArgumentReader& args, FieldRequest& request, size_t words_a_field,
                    FunctionRef<void(ArgumentReader&)> read_options) {
  const Arguments words = args.rest();
  const auto keyword = std::find_if(words.begin(), words.end() - 1, is_fields_keyword);
  if (keyword == words.end() - 1) fail(bad_valkey_count);
  const auto option_count = static_cast<size_t>(keyword - words.begin());
  ArgumentReader options(words.first(option_count), 0);
  read_options(options);
  ArgumentReader list(words, option_count + 1);
  const auto count = static_cast<size_t>(list.integer());
  if (count == 0 || list.left() % words_a_field != 0 || count != list.left() / words_a_field) {
    fail(bad_valkey_count);
  }
  request.fields = list.rest();
}

struct FieldListForm {
  size_t words_a_field;
  std::string_view bad_count;

  /// For FIELDS with less than two words after it.
  std::string_view cut_short{};
};

/// Redis 8's order: the options stand on either side of the fields.
void read_in_any_order(Call& call, FieldRequest& request, FieldListForm form,
                       FunctionRef<bool()> take_option) {
  ArgumentReader& args = call.args;
  while (!args.done()) {
    if (args.take("fields")) {
      if (!request.fields.empty()) fail("ERR FIELDS keyword specified multiple times");
      if (args.left() < 2 && !form.cut_short.empty()) fail(form.cut_short);
      if (args.done()) call.fail_arity();
      const size_t words =
          static_cast<size_t>(args.integer(1, INT32_MAX, form.bad_count)) * form.words_a_field;
      if (words > args.left()) fail("ERR wrong number of arguments");
      request.fields = args.texts(words);
    } else if (!take_option()) {
      fail(fmt::format("ERR unknown argument: {}", args.peek().substr(0, args.peek().find('\0'))));
    }
  }
  if (request.fields.empty()) fail("ERR missing FIELDS argument");
}

void read_hexpire_as_redis_7(Call& call, FieldRequest& request) {
  ArgumentReader& args = call.args;
  const bool has_condition = request.condition.take_option(args);
  if (!args.take("fields")) fail(fields_misplaced);
  const auto count = static_cast<size_t>(args.integer(1, INT64_MAX, bad_hexpire_count));
  request.fields = args.texts(std::min(count, args.left()));
  if (!has_condition && call.has(options_after_fields)) request.condition.take_option(args);
  if (request.fields.size() != count || !args.done()) fail(field_count_differs);
}

bool take_field_lifetime(Call& call, FieldRequest& request, std::string_view keyword) {
  const Lifetime::Kind kind = Lifetime::take_kind(call.args, keyword);
  if (kind == Lifetime::Kind::unstated) return false;
  if (request.lifetime.is_stated() && !call.client.is_replaying()) {
    fail(fmt::format("ERR Only one of EX, PX, EXAT, PXAT or {} arguments can be specified",
                     upper_case(keyword)));
  }
  request.lifetime.kind = kind;
  if (!request.lifetime.is_timed()) return true;
  if (call.args.done()) fail("ERR missing expire time");
  request.lifetime.amount = call.args.text();
  request.deadline = field_deadline(call, request.lifetime);
  return true;
}

/// Reads either of two opposite options, which may be repeated.
bool take_presence(ArgumentReader& args, std::optional<bool>& presence, std::string_view if_missing,
                   std::string_view if_present) {
  const bool present = args.take(if_present);
  if (!present && !args.take(if_missing)) return false;
  if (presence == !present) fail(errors::syntax);
  presence = present;
  return true;
}

constexpr std::string_view bad_field_count = "ERR invalid number of fields";

}  // namespace

Arguments read_field_list(Call& call) {
  ArgumentReader& args = call.args;
  // Valkey overlooks another word in the place of FIELDS, and passes it on to its replicas.
  if (!is_fields_keyword(args.text()) && !call.client.is_replaying()) fail(fields_misplaced);
  if (follows_valkey(call)) {
    const auto count = static_cast<size_t>(args.integer());
    if (count != args.left()) fail(call.command.has(flag::write) ? bad_valkey_count : errors::syntax);
  } else if (static_cast<size_t>(args.integer(
                 1, INT64_MAX, "ERR Number of fields must be a positive integer")) != args.left()) {
    fail(field_count_differs);
  }
  return args.rest();
}

FieldRequest read_hexpire_request(Call& call, Lifetime::Kind unit) {
  FieldRequest request;
  request.lifetime = {unit, call.args.text()};
  ExpiryCondition& condition = request.condition;
  if (follows_valkey(call)) {
    read_as_valkey(call.args, request, 1,
                   [&](ArgumentReader& args) { condition = ExpiryCondition::read(args); });
    request.deadline = field_deadline(call, request.lifetime);
    return request;
  }
  request.deadline = field_deadline(call, request.lifetime);
  if (!call.does(options_after_fields) && !call.client.is_replaying()) {
    read_hexpire_as_redis_7(call, request);
    return request;
  }
  constexpr FieldListForm form{1, bad_hexpire_count,
                               "ERR FIELDS requires at least numfields and one field argument"};
  read_in_any_order(call, request, form, [&] { return condition.take_option(call.args); });
  if (condition.count() > 1 && !call.client.is_replaying()) fail("ERR Multiple condition flags specified");
  return request;
}

FieldRequest read_hgetex_request(Call& call) {
  FieldRequest request;
  if (!follows_valkey(call)) {
    read_in_any_order(call, request, {1, bad_field_count},
                      [&] { return take_field_lifetime(call, request, "persist"); });
    return request;
  }
  read_as_valkey(call.args, request, 1, [&](ArgumentReader& args) {
    while (!args.done()) request.lifetime.read_option(args, "persist");
  });
  if (request.lifetime.is_timed()) request.deadline = field_deadline(call, request.lifetime);
  return request;
}

FieldRequest read_hsetex_request(Call& call) {
  FieldRequest request;
  const auto take_condition = [&](ArgumentReader& args) {
    return take_presence(args, request.field_presence, "fnx", "fxx") ||
           (call.has(valkey_field_commands) && take_presence(args, request.key_presence, "nx", "xx"));
  };
  if (!follows_valkey(call)) {
    read_in_any_order(call, request, {2, bad_field_count}, [&] {
      if (request.field_presence && (call.args.take("fnx") || call.args.take("fxx"))) {
        fail("ERR Only one of FXX or FNX arguments can be specified");
      }
      return take_field_lifetime(call, request, "keepttl") || take_condition(call.args);
    });
    return request;
  }
  read_as_valkey(call.args, request, 2, [&](ArgumentReader& args) {
    while (!args.done()) {
      if (!take_condition(args)) request.lifetime.read_option(args, "keepttl");
    }
  });
  if (request.lifetime.is_timed()) request.deadline = field_deadline(call, request.lifetime);
  return request;
}

}  // namespace trawl
