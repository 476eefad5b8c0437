// The commands that put values into a document and take them out, whatever their kind.

#include <algorithm>

#include "types/json/commands.h"
#include "types/json/edits.h"
#include "types/json/parser.h"

namespace trawl::json {
namespace {

constexpr std::string_view not_at_root = "ERR new objects must be created at the root";

enum class Presence : uint8_t { either, absent, present };

/// Where a write goes in a document. With no match, it goes nowhere.
struct Places {
  /// The values to change or, with `new_member`, the one object to add to.
  Matches matches{};
  const std::string* new_member = nullptr;

  /// Set if the path has no match, and is not of the sort that could make one.
  std::string_view refusal{};
};

Places find_places(Value& root, const Path& path, Presence presence) {
  Search search(root);
  const Segments segments = path.segments();
  if (Matches matches = search.all(segments); !matches.empty()) {
    return presence == Presence::absent ? Places() : Places{std::move(matches)};
  }
  if (presence == Presence::present) return {};
  if (!are_static(segments)) return {.refusal = "ERR wrong static path"};
  const auto* name = std::get_if<std::string>(&segments.back().selectors.front());
  if (name == nullptr) return {.refusal = index_out_of_bounds};
  Matches parents = search.all(segments.first(segments.size() - 1));
  if (parents.empty() || !parents.front().value->is_object()) return {};
  return {std::move(parents), name};
}

/// Fails the command for a write that must be refused. As in Redis, one that would nest too deeply just goes
/// nowhere.
bool can_write(const Places& places, const Value& value) {
  if (!places.refusal.empty()) fail(places.refusal);
  if (places.matches.size() > 1) limit_copies(value.memory_usage(), places.matches.size());
  const size_t height = height_of(value) + (places.new_member != nullptr ? 1 : 0);
  return !places.matches.empty() &&
         std::all_of(places.matches.begin(), places.matches.end(),
                     [&](const Match& match) { return match.depth + height <= deepest; });
}

void put(const StoreContext& context, const Places& places, Value value) {
  if (places.new_member != nullptr) {
    Value name = Value::of_string(context.heap, *places.new_member);
    return places.matches.front().value->set(context, std::move(name), std::move(value));
  }
  const std::vector<size_t> order = deepest_first(places.matches);
  for (const size_t index : std::span(order).first(order.size() - 1)) {
    *places.matches[index].value = value.clone(context);
  }
  *places.matches[order.back()].value = std::move(value);
}

void create(Call& call, std::string_view key, const Path& path, Value value) {
  if (!path.is_root()) fail(not_at_root);
  StoreContext& context = context_of(call);
  call.db.put(key, make_on<Document>(context.heap, context, std::move(value)));
}

void announce(Call& call, std::string_view key, std::string_view event) {
  call.db.changed(key, document_type.event_class, event);
}

const Precision* read_precision(Call& call) {
  constexpr std::array precisions{&fp16, &bf16, &fp32, &fp64};
  if (call.args.done()) call.fail_arity();
  return precisions[call.args.one_of({fp16.name, bf16.name, fp32.name, fp64.name}, "ERR invalid FPHA type")];
}

/// Redis's manual does not have this option, by which it also takes BSON.
bool take_input_format(Call& call) {
  if (!call.args.take("FORMAT")) return false;
  call.args.one_of({"JSON", "STRING"}, "ERR wrong format: a value can only be given as JSON");
  return true;
}

void json_set(Call& call) {
  constexpr Difference fpha{"8.8.0"};
  const auto key = call.args.text();
  const Path path = optional_path(call);
  const auto text = call.args.text();
  Presence presence = Presence::either;
  ParseOptions options;
  while (!call.args.done()) {
    if (presence == Presence::either && call.args.take("NX")) {
      presence = Presence::absent;
    } else if (presence == Presence::either && call.args.take("XX")) {
      presence = Presence::present;
    } else if (call.has(fpha) && call.args.take("FPHA")) {
      options.precision = read_precision(call);
    } else if (!take_input_format(call)) {
      fail(errors::syntax);
    }
  }
  Value* root = root_of(call.db.find(key));
  Value value = parse(context_of(call), text, options);
  if (root != nullptr) {
    const Places places = find_places(*root, path, presence);
    if (!can_write(places, value)) return call.reply.null();
    put(context_of(call), places, std::move(value));
  } else {
    if (presence == Presence::present) return call.reply.null();
    create(call, key, path, std::move(value));
  }
  announce(call, key, "json.set");
  call.reply.ok();
}

struct Write {
  std::string_view key;
  Path path;
  Value value;
};

/// A write that an earlier one has left with no place is passed over, as in Redis.
void write_if_possible(Call& call, Write& write) {
  if (Value* root = root_of(call.db.peek(write.key))) {
    const Places places = find_places(*root, write.path, Presence::either);
    if (!places.refusal.empty() || !can_write(places, write.value)) return;
    put(context_of(call), places, std::move(write.value));
  } else {
    create(call, write.key, write.path, std::move(write.value));
  }
  announce(call, write.key, "json.mset");
}

void json_mset(Call& call) {
  if (call.args.left() % 3 != 0) call.fail_arity();
  std::vector<Write> writes;
  while (!call.args.done()) {
    const auto key = call.args.text();
    Path path = optional_path(call);
    Value value = parse(context_of(call), call.args.text());
    if (Value* root = root_of(call.db.find(key))) {
      can_write(find_places(*root, path, Presence::either), value);
    } else if (!path.is_root()) {
      fail(not_at_root);
    }
    writes.push_back({key, std::move(path), std::move(value)});
  }
  for (size_t done = 0; done < writes.size(); ++done) {
    try {
      write_if_possible(call, writes[done]);
    } catch (const CommandError&) {
      // The earlier writes have made a document on which this path exceeds a limit. They stand.
      if (done > 0) call.replay_as(call.args.all().first(1 + 3 * done));
      throw;
    }
  }
  call.reply.ok();
}

void json_merge(Call& call) {
  const auto key = call.args.text();
  const Path path = optional_path(call);
  const auto text = call.args.text();
  take_input_format(call);
  call.args.end();
  Value* root = root_of(call.db.find(key));
  const StoreContext& context = context_of(call);
  Value patch = parse(context, text);
  if (root == nullptr) {
    create(call, key, path, std::move(patch));
  } else if (const Places places = find_places(*root, path, Presence::either); !can_write(places, patch)) {
    return call.reply.null();
  } else if (places.new_member != nullptr) {
    put(context, places, std::move(patch));
  } else {
    for (const size_t index : deepest_first(places.matches)) {
      merge(context, *places.matches[index].value, patch);
    }
  }
  announce(call, key, "json.merge");
  call.reply.ok();
}

void json_del(Call& call) {
  const auto key = call.args.text();
  const Path path = optional_path(call);
  Value* root = root_of(call.db.find(key));
  if (root == nullptr) return call.reply.integer(0);
  const size_t removed =
      path.is_root() ? 1 : remove_all(context_of(call), Search(*root).all(path.segments()));
  if (removed > 0) {
    if (path.is_root() || root->size() == 0) call.db.erase(key);
    announce(call, key, "json.del");
  }
  call.reply.integer(removed);
}

void json_clear(Call& call) {
  const auto key = call.args.text();
  const Path path = optional_path(call);
  if (!call.args.done()) call.fail_arity();
  const auto has_content = [](const Value& value) {
    return value.is_number() ? value.real() != 0 : value.size() > 0;
  };
  Edit edit(call, key, path, has_content, {});
  size_t cleared = 0;
  edit.apply("json.clear", [&](const Match& match, Value& /*result*/) {
    Value& value = *match.value;
    // A match may come twice.
    if (!has_content(value)) return false;
    value = value.is_number()  ? Value::of_integer(context_of(call).heap, 0)
            : value.is_array() ? Value::empty_array()
                               : Value::empty_object();
    ++cleared;
    return true;
  });
  call.reply.integer(cleared);
}

}  // namespace

void add_write_commands(const Table& table) {
  using namespace flag;
  constexpr KeySpec updated = first_key(key_use::updates);
  constexpr KeySpec reduced = first_key(key_use::removes);
  const uint32_t writing = table.writing;
  // clang-format off
  table.commands.add(table.group, {
    {.name = "json.set", .run = json_set, .arity = -4, .flags = write | denyoom, .keys = {updated},
     .syntax = "key path value [NX | XX] [FPHA <FP16 | BF16 | FP32 | FP64>]",
     .summary = "Make a document, replace parts of one, or add a member.", .categories = writing},
    {.name = "json.mset", .run = json_mset, .arity = -4, .flags = write | denyoom,
     .keys = {keys_from(1, key_use::updates, -1, 3)}, .syntax = "key path value [key path value ...]",
     .summary = "Make several writes to documents at once.", .categories = writing},
    {.name = "json.merge", .run = json_merge, .arity = -4, .flags = write | denyoom, .keys = {updated},
     .syntax = "key path value", .summary = "Apply a merge patch to each match.", .categories = writing},
    {.name = "json.del", .run = json_del, .arity = -2, .flags = write, .keys = {reduced},
     .syntax = "key [path]", .summary = "Take each match out of a document.", .categories = writing},
    {.name = "json.forget", .run = json_del, .arity = -2, .flags = write, .keys = {reduced},
     .syntax = "key [path]", .summary = "Another name for JSON.DEL.", .categories = writing},
    {.name = "json.clear", .run = json_clear, .arity = -2, .flags = write, .keys = {updated},
     .syntax = "key [path]", .summary = "Empty the matching containers, and zero the matching numbers.",
     .categories = writing},
  });
  // clang-format on
}

}  // namespace trawl::json
