// Commands on a part of a string, and on a string that is a number.

#include <cmath>

#include "base/numbers.h"
#include "engine/call.h"
#include "types/string/bounds.h"
#include "types/string/commands.h"
#include "types/string/large_values.h"

namespace trawl {
namespace {

void string_length(Call& call) {
  call.reply.integer(call.db.read_string(call.args.text()).value_or("").size());
}

void getrange(Call& call) {
  const auto key = call.args.text();
  const StringBounds bounds{call.args.integer(), call.args.integer()};

  const Entry* entry = call.db.read(key);
  const auto value = Database::string_of(entry).value_or("");
  if (entry == nullptr || bounds.runs_backwards()) return call.reply.bulk("");
  const auto [begin, end] = bounds.within(value.size());
  reply_with_part(call, *entry, value.substr(begin, end - begin));
}

void setrange(Call& call) {
  const auto key = call.args.text();
  const auto offset = call.args.integer();
  const auto piece = call.args.text();
  if (offset < 0) fail("ERR offset is out of range");

  const size_t size = Database::string_of(call.db.peek(key)).value_or("").size();
  if (piece.empty()) return call.reply.integer(size);
  const size_t end = static_cast<size_t>(offset) + piece.size();
  if (end > longest_string(call)) fail(errors::string_too_long);

  StringBuffer& value = call.db.edit_string(key, end);
  piece.copy(value.bytes().data() + offset, piece.size());
  call.db.changed(key, EventClass::string, "setrange");
  call.reply.integer(value.size());
}

void append_to_string(Call& call) {
  const auto key = call.args.text();
  const auto piece = call.args.text();

  const auto before = Database::string_of(call.db.peek(key));
  const size_t size = before.value_or("").size() + piece.size();
  if (size > longest_string(call)) fail(errors::string_too_long);
  before ? call.db.edit_string(key).append(piece) : call.db.set_string(key, piece);
  call.db.changed(key, EventClass::string, "append");
  call.reply.integer(size);
}

void add_to_counter(Call& call, std::string_view key, int64_t step) {
  Entry* entry = call.db.find(key);
  const auto counter = parse_integer(Database::string_of(entry).value_or("0"));
  if (!counter) fail(errors::not_integer);
  const int64_t sum = checked_add(*counter, step);

  const NumberText digits(sum);
  if (entry == nullptr || !entry->overwrite(digits)) call.db.set_string(key, digits, keep_expiry);
  call.db.changed(key, EventClass::string, "incrby");
  call.reply.integer(sum);
}

void incr(Call& call) { add_to_counter(call, call.args.text(), 1); }

void decr(Call& call) { add_to_counter(call, call.args.text(), -1); }

void incrby(Call& call) {
  const auto key = call.args.text();
  add_to_counter(call, key, call.args.integer());
}

void decrby(Call& call) {
  const auto key = call.args.text();
  const auto step = call.args.integer();
  if (step == INT64_MIN) fail("ERR decrement would overflow");
  add_to_counter(call, key, -step);
}

void incrbyfloat(Call& call) {
  const auto key = call.args.text();
  const auto step = parse_long_double(call.args.text());
  const auto number = parse_long_double(call.db.find_string(key).value_or("0"));
  if (!number || !step) fail(errors::not_float);
  if (!std::isfinite(*number + *step)) fail(errors::not_finite);

  const std::string sum = format_long_double(*number + *step);
  call.db.set_string(key, sum, keep_expiry);
  call.db.changed(key, EventClass::string, "incrbyfloat");
  // Another machine's long double may round differently.
  call.replay_as({"SET", key, sum, "KEEPTTL"});
  call.reply.bulk(sum);
}

}  // namespace

void add_string_edit_commands(CommandTable& table) {
  using namespace flag;
  constexpr KeySpec viewed = first_key(key_use::reads);
  constexpr KeySpec edited = first_key(key_use::edits);
  // clang-format off
  table.add(string_group, {
    {.name = "strlen", .run = string_length, .arity = 2, .flags = readonly | fast,
     .keys = {first_key(key_use::inspects)},
     .syntax = "key", .summary = "Count the bytes of a string.", .since = "2.2.0"},
    {.name = "getrange", .run = getrange, .arity = 4, .flags = readonly, .keys = {viewed},
     .syntax = "key start end", .summary = "Give the bytes of a string between two offsets.", .since = "2.4.0"},
    {.name = "substr", .run = getrange, .arity = 4, .flags = readonly, .keys = {viewed},
     .syntax = "key start end", .summary = "An older name for GETRANGE.", .since = "1.0.0"},
    {.name = "setrange", .run = setrange, .arity = 4, .flags = write | denyoom,
     .keys = {first_key(key_use::updates)},
     .syntax = "key offset value", .summary = "Write bytes into a string, filling any gap with zeros.",
     .since = "2.2.0"},
    {.name = "append", .run = append_to_string, .arity = 3, .flags = write | denyoom | fast,
     .keys = {first_key(key_use::inserts)},
     .syntax = "key value", .summary = "Add bytes at the end of a string.", .since = "2.0.0"},
    {.name = "incr", .run = incr, .arity = 2, .flags = write | denyoom | fast, .keys = {edited},
     .syntax = "key", .summary = "Add one to a counter.", .since = "1.0.0"},
    {.name = "decr", .run = decr, .arity = 2, .flags = write | denyoom | fast, .keys = {edited},
     .syntax = "key", .summary = "Take one from a counter.", .since = "1.0.0"},
    {.name = "incrby", .run = incrby, .arity = 3, .flags = write | denyoom | fast, .keys = {edited},
     .syntax = "key increment", .summary = "Add an integer to a counter.", .since = "1.0.0"},
    {.name = "decrby", .run = decrby, .arity = 3, .flags = write | denyoom | fast, .keys = {edited},
     .syntax = "key decrement", .summary = "Take an integer from a counter.", .since = "1.0.0"},
    {.name = "incrbyfloat", .run = incrbyfloat, .arity = 3, .flags = write | denyoom | fast, .keys = {edited},
     .syntax = "key increment", .summary = "Add a decimal number to the one in a string.", .since = "2.6.0"},
  });
  // clang-format on
}

}  // namespace trawl
