// The commands that change numbers, strings and booleans in place.

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "types/json/commands.h"
#include "types/json/parser.h"

namespace trawl::json {
namespace {

bool holds_only_integers(const Value& array) {
  for (size_t position = 0; position < array.size(); ++position) {
    if (array.child(position).kind() != Kind::integer) return false;
  }
  return true;
}

/// Works out what each target will become before any is changed, since one may overflow.
class Calculation {
 public:
  Calculation(Heap& heap, Operation operation, const Value& operand)
      : heap_(heap), operation_(operation), operand_(operand) {}

  /// A value that matches twice is changed twice.
  void check(const Matches& targets) {
    std::unordered_map<const Value*, Value> outcomes;
    for (const Match& match : targets) {
      const auto [outcome, is_first] = outcomes.try_emplace(match.value);
      outcome->second = result_for(match, is_first ? *match.value : outcome->second);
    }
  }

  Value result_for(const Match& match, const Value& number) {
    return calculate(heap_, operation_, number, operand_, takes_unsigned(match, number));
  }

 private:
  /// Redis packs an array of integers, and there alone does it calculate with unsigned ones. That makes no
  /// difference to small results, which are spared the look at the array.
  bool takes_unsigned(const Match& match, const Value& number) {
    if (match.parent == nullptr || !match.parent->is_array()) return false;
    if (number.kind() != Kind::integer || operand_.kind() != Kind::integer) return false;
    const double left = std::abs(number.real());
    const double right = std::abs(operand_.real());
    const double most = operation_ == Operation::add        ? left + right
                        : operation_ == Operation::multiply ? left * right
                                                            : std::pow(left, right);
    if (std::max({left, right, most}) < 0x1p62) return false;
    const auto [known, is_first] = integer_arrays_.try_emplace(match.parent);
    if (is_first) known->second = holds_only_integers(*match.parent);
    return known->second;
  }

  Heap& heap_;
  Operation operation_;
  const Value& operand_;
  std::unordered_map<const Value*, bool> integer_arrays_;
};

void reply_numbers(Call& call, const Path& path, const Edit& edit) {
  if (call.reply.protocol() == 3) return edit.reply_each_number();
  if (path.is_legacy()) return call.reply.bulk(text_of(edit.last_result()));
  Printer printer;
  printer.open('[');
  for (const Value* result : edit.results()) {
    printer.element();
    result != nullptr ? printer.print(*result) : printer.print({});
  }
  printer.close(']');
  call.reply.bulk(printer.text());
}

void change_numbers(Call& call, Operation operation, std::string_view event) {
  const auto key = call.args.text();
  const Path path = optional_path(call);
  const auto is_number = [](const Value& value) { return value.is_number(); };
  Edit edit(call, key, path, is_number, call.reply.protocol() == 3 ? "" : "does not contains a number");
  const StoreContext& context = context_of(call);
  const Value operand = parse(context, call.args.text());
  if (!operand.is_number()) fail("ERR bad input number");
  Calculation calculation(context.heap, operation, operand);
  if (edit.targets().size() > 1) calculation.check(edit.targets());
  edit.apply(event, [&](const Match& match, Value& result) {
    result = calculation.result_for(match, *match.value);
    *match.value = result.clone(context);
    return true;
  });
  reply_numbers(call, path, edit);
}

void json_numincrby(Call& call) { change_numbers(call, Operation::add, "json.numincrby"); }
void json_nummultby(Call& call) { change_numbers(call, Operation::multiply, "json.nummultby"); }
void json_numpowby(Call& call) { change_numbers(call, Operation::raise, "json.numpowby"); }

void json_toggle(Call& call) {
  const auto key = call.args.text();
  const Path path = optional_path(call);
  const auto is_boolean = [](const Value& value) { return value.kind() == Kind::boolean; };
  Edit edit(call, key, path, is_boolean, "not a bool");
  edit.apply("json.toggle", [&](const Match& match, Value& result) {
    *match.value = Value::of_boolean(!match.value->boolean());
    result = Value::of_integer(context_of(call).heap, match.value->boolean() ? 1 : 0);
    return true;
  });
  if (!path.is_legacy()) return edit.reply_integers();
  call.reply.bulk(edit.last_result().integer() != 0 ? "true" : "false");
}

void json_strappend(Call& call) {
  const auto key = call.args.text();
  if (call.args.left() > 2) call.fail_arity();
  const StoreContext& context = context_of(call);
  const Path path(context, call.args.left() == 2 ? call.args.text() : ".");
  const auto is_string = [](const Value& value) { return value.kind() == Kind::string; };
  Edit edit(call, key, path, is_string, "not a string");
  const Value tail = parse(context, call.args.text());
  if (!is_string(tail)) fail_kind(Kind::string, tail);

  limit_copies(tail.string().size(), edit.targets().size());
  const size_t longest = call.client.is_replaying()
                             ? Value::longest_string
                             : std::min<size_t>(call.settings().proto_max_bulk_len, Value::longest_string);
  edit.foresee_growth(tail.string().size(), [&](const Match& match, size_t growth) {
    if (match.value->string().size() + growth > longest) fail(errors::string_too_long);
  });
  edit.apply("json.strappend", [&](const Match& match, Value& result) {
    match.value->append_to_string(context.heap, tail.string());
    result = Value::of_integer(context.heap, match.value->string().size());
    return true;
  });
  edit.reply_integers();
}

}  // namespace

void add_scalar_commands(const Table& table) {
  using namespace flag;
  constexpr KeySpec edited = first_key(key_use::edits);
  const uint32_t writing = table.writing;
  // clang-format off
  table.commands.add(table.group, {
    {.name = "json.numincrby", .run = json_numincrby, .arity = 4, .flags = write, .keys = {edited},
     .syntax = "key path value", .summary = "Add to each matching number.", .categories = writing},
    {.name = "json.nummultby", .run = json_nummultby, .arity = 4, .flags = write, .keys = {edited},
     .syntax = "key path value", .summary = "Scale each matching number.", .categories = writing},
    {.name = "json.numpowby", .run = json_numpowby, .arity = 4, .flags = write, .keys = {edited},
     .syntax = "key path value", .summary = "Replace each matching number with a power of it.", .categories = writing},
    {.name = "json.toggle", .run = json_toggle, .arity = 3, .flags = write, .keys = {edited},
     .syntax = "key path", .summary = "Flip each matching boolean.", .categories = writing},
    {.name = "json.strappend", .run = json_strappend, .arity = -3, .flags = write | denyoom, .keys = {edited},
     .syntax = "key [path] value", .summary = "Add text to the end of each matching string.", .categories = writing},
  });
  // clang-format on
}

}  // namespace trawl::json
