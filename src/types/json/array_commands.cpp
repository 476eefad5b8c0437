// The commands that change arrays.

#include <algorithm>

#include "types/json/commands.h"
#include "types/json/parser.h"

namespace trawl::json {
namespace {

class ArrayEdit : public Edit {
 public:
  ArrayEdit(Call& call, std::string_view key, const Path& path)
      : Edit(
            call, key, path, [](const Value& value) { return value.is_array(); }, "not an array") {
    // Each change may move a whole array, and one array may match any number of times.
    if (targets().size() == 1) return;
    for (const Match& match : targets()) search().spend(match.value->size() / 16);
  }
};

/// Inserts the remaining arguments before `index`, or with none at the end.
void insert_elements(Call& call, std::string_view key, const Path& path, std::optional<int64_t> index,
                     std::string_view event) {
  if (call.args.done()) call.fail_arity();
  const StoreContext& context = context_of(call);
  Value elements = Value::empty_array();
  for (const std::string_view text : call.args.rest()) {
    Value element = parse(context, text);
    elements.insert(context, elements.size(), {&element, 1});
  }
  ArrayEdit edit(call, key, path);
  const size_t places = edit.targets().size();
  if (places > 1) limit_copies(elements.memory_usage(), places);
  const size_t height = height_of(elements);
  edit.foresee_growth(elements.size(), [&](const Match& match, size_t growth) {
    const auto size = static_cast<int64_t>(match.value->size());
    if (index && (*index > size || *index < -size)) fail(index_out_of_bounds);
    if (match.depth + height > deepest) fail(too_deep);
    if (size + growth > Value::most_children) fail("ERR the array would be too long");
  });
  size_t left = places;
  edit.apply(event, [&](const Match& match, Value& result) {
    Value& array = *match.value;
    const auto size = static_cast<int64_t>(array.size());
    const int64_t position = !index ? size : *index < 0 ? *index + size : *index;
    const Value copy = --left > 0 ? elements.clone(context) : std::move(elements);
    array.insert(context, position, {&copy.child(0), copy.size()});
    result = Value::of_integer(context.heap, array.size());
    return true;
  });
  edit.reply_integers();
}

void json_arrappend(Call& call) {
  const auto key = call.args.text();
  const Path path = optional_path(call);
  insert_elements(call, key, path, std::nullopt, "json.arrappend");
}

void json_arrinsert(Call& call) {
  const auto key = call.args.text();
  const Path path = optional_path(call);
  insert_elements(call, key, path, read_index(call), "json.arrinsert");
}

void json_arrpop(Call& call) {
  const auto key = call.args.text();
  const bool has_format = call.args.take("FORMAT", 1);
  const Format format = has_format ? read_format(call, Format::strings) : Format::strings;
  if (has_format && call.reply.protocol() == 2) fail(format_needs_resp3);
  const StoreContext& context = context_of(call);
  const Path path(context, !call.args.done() ? call.args.text() : has_format ? "$" : ".");
  if (has_format && path.is_legacy()) fail("ERR FORMAT needs a path that starts with $");
  if (call.args.left() > 1) call.fail_arity();
  ArrayEdit edit(call, key, path);
  // Redis takes an index that is no number for -1. Here it is harmless only while there is nothing to pop.
  const int64_t index = call.args.done() || edit.targets().empty() ? -1 : read_index(call);
  edit.apply("json.arrpop", [&](const Match& match, Value& result) {
    Value& array = *match.value;
    if (array.size() == 0) return false;
    const auto position = nearest_index(index, static_cast<int64_t>(array.size()));
    // The element may itself be null, so it is wrapped to tell it from none.
    result = Value::empty_array();
    result.insert(context, 0, {&array.child(position), 1});
    array.erase(context, position, 1);
    return true;
  });
  const auto answer = [&](const Value* result) {
    result != nullptr && result->size() > 0 ? reply_value(call, result->child(0), format) : call.reply.null();
  };
  if (path.is_legacy()) return answer(&edit.last_result());
  const std::vector<const Value*> results = edit.results();
  call.reply.array(results.size());
  std::for_each(results.begin(), results.end(), answer);
}

void json_arrtrim(Call& call) {
  const auto key = call.args.text();
  const Path path = optional_path(call);
  const int64_t start = read_index(call);
  const int64_t stop = read_index(call);
  const StoreContext& context = context_of(call);
  ArrayEdit edit(call, key, path);
  edit.apply("json.arrtrim", [&](const Match& match, Value& result) {
    Value& array = *match.value;
    const auto size = static_cast<int64_t>(array.size());
    const int64_t end = std::min(nearest_index(stop, size) + 1, size);
    const int64_t first = std::min(start < 0 ? nearest_index(start, size) : start, end);
    array.erase(context, end, size - end);
    array.erase(context, 0, first);
    result = Value::of_integer(context.heap, array.size());
    return true;
  });
  edit.reply_integers();
}

}  // namespace

void add_array_commands(const Table& table) {
  using namespace flag;
  constexpr KeySpec edited = first_key(key_use::edits);
  const uint32_t writing = table.writing;
  // clang-format off
  table.commands.add(table.group, {
    {.name = "json.arrappend", .run = json_arrappend, .arity = -3, .flags = write | denyoom, .keys = {edited},
     .syntax = "key path value [value ...]", .summary = "Put values at the end of each matching array.",
     .categories = writing},
    {.name = "json.arrinsert", .run = json_arrinsert, .arity = -5, .flags = write | denyoom, .keys = {edited},
     .syntax = "key path index value [value ...]", .summary = "Put values before an index in each matching array.",
     .categories = writing},
    {.name = "json.arrpop", .run = json_arrpop, .arity = -2, .flags = write, .keys = {first_key(key_use::takes)},
     .syntax = "key [path [index]]", .summary = "Take one element out of each matching array.", .categories = writing},
    {.name = "json.arrtrim", .run = json_arrtrim, .arity = 5, .flags = write, .keys = {edited},
     .syntax = "key path start stop", .summary = "Cut each matching array down to a range.", .categories = writing},
  });
  // clang-format on
}

}  // namespace trawl::json
