// The commands that only read a document.

#include <algorithm>
#include <unordered_set>

#include "types/json/commands.h"
#include "types/json/parser.h"

namespace trawl::json {
namespace {

/// Answers for each match of a JSONPath, or for the first match of a legacy path. Returns false, having
/// written nothing, if a legacy path has none.
bool answer_matches(Call& call, Search& search, const Path& path, FunctionRef<void(const Value&)> answer) {
  if (path.is_legacy()) {
    const Value* found = search.first(path.segments());
    if (found != nullptr) answer(*found);
    return found != nullptr;
  }
  const Matches matches = search.all(path.segments());
  call.reply.array(matches.size());
  for (const Match& match : matches) {
    answer(*match.value);
    call.limit_reply();
  }
  return true;
}

bool answer_matches(Call& call, Value& root, const Path& path, FunctionRef<void(const Value&)> answer) {
  Search search(root);
  return answer_matches(call, search, path, answer);
}

/// The same contract, but as JSON text.
bool print_matches(Printer& printer, Search& search, const Path& path, bool only_first) {
  if (only_first) {
    const Value* found = search.first(path.segments());
    if (found != nullptr) printer.print(*found);
    return found != nullptr;
  }
  printer.open('[');
  for (const Match& match : search.all(path.segments())) {
    printer.element();
    printer.print(*match.value);
  }
  printer.close(']');
  return true;
}

struct GetRequest {
  Style style;
  Format format = Format::string;
  std::vector<std::string_view> paths;
};

GetRequest read_get_request(Call& call) {
  GetRequest request;
  ArgumentReader& args = call.args;
  const auto take_text = [&](std::string_view keyword, std::string_view& text) {
    if (!args.take(keyword)) return false;
    if (args.done()) call.fail_arity();
    text = args.text();
    require_utf8(text);
    return true;
  };
  while (!args.done()) {
    // Older clients still send NOESCAPE, which has long been the only behaviour.
    if (take_text("INDENT", request.style.indent) || take_text("NEWLINE", request.style.newline) ||
        take_text("SPACE", request.style.space) || args.take("NOESCAPE")) {
      continue;
    }
    if (!args.take("FORMAT", 1)) {
      request.paths.push_back(args.text());
    } else if (const Format format = read_format(call, Format::string); request.paths.empty()) {
      request.format = format;
    }
  }
  if (request.format != Format::string && call.reply.protocol() == 2) fail(format_needs_resp3);
  if (request.paths.empty()) request.paths.emplace_back(".");
  return request;
}

void get_expanded(Call& call, Search& search, const GetRequest& request) {
  call.reply.array(request.paths.size());
  for (const std::string_view text : request.paths) {
    const Matches matches = search.all(Path(context_of(call), text).segments());
    call.reply.array(matches.size());
    for (const Match& match : matches) {
      reply_value(call, *match.value, request.format);
      call.limit_reply();
    }
  }
}

void json_get(Call& call) {
  const auto key = call.args.text();
  const GetRequest request = read_get_request(call);
  Value* root = root_of(call.db.read(key));
  if (root == nullptr) return call.reply.null();
  Search search(*root);
  if (request.format != Format::string) return get_expanded(call, search, request);

  const bool are_legacy = std::all_of(request.paths.begin(), request.paths.end(),
                                      [](std::string_view text) { return Path::is_legacy(text); });
  Printer printer = reply_printer(call, request.style);
  const auto print = [&](const Path& path) {
    if (!print_matches(printer, search, path, are_legacy)) fail_path(path);
  };
  if (request.paths.size() == 1) {
    print({context_of(call), request.paths.front()});
  } else {
    std::unordered_set<std::string_view> seen;
    printer.open('{');
    for (const std::string_view text : request.paths) {
      if (!seen.insert(text).second) continue;
      const Path path(context_of(call), text);
      printer.member(text);
      print(path);
    }
    printer.close('}');
  }
  call.reply.bulk(printer.text());
}

void json_mget(Call& call) {
  const Arguments keys = call.args.texts(call.args.left() - 1);
  const Path path = optional_path(call);
  call.reply.array(keys.size());
  for (const std::string_view key : keys) {
    const Entry* entry = call.db.read(key);
    if (entry == nullptr || !entry->is(document_type)) {
      call.reply.null();
      continue;
    }
    Search search(*root_of(entry));
    Printer printer = reply_printer(call);
    print_matches(printer, search, path, path.is_legacy()) ? call.reply.bulk(printer.text())
                                                           : call.reply.null();
    call.limit_reply();
  }
}

void json_type(Call& call) {
  Value* root = root_of(call.db.read(call.args.text()));
  const Path path = optional_path(call);
  if (call.reply.protocol() == 3) call.reply.array(1);
  const auto answer = [&](const Value& value) { call.reply.bulk(name_of(value.kind())); };
  if (root == nullptr || !answer_matches(call, *root, path, answer)) call.reply.null();
}

void reply_as_resp(Reply& reply, const Value& value) {
  switch (value.kind()) {
    case Kind::null: return reply.null();
    case Kind::boolean: return reply.simple(value.boolean() ? "true" : "false");
    case Kind::integer:
    case Kind::real: return reply_number(reply, value);
    case Kind::string: return reply.bulk(value.string());
    case Kind::array:
    case Kind::object: break;
  }
  reply.array(1 + value.size() * (value.is_object() ? 2 : 1));
  reply.simple(value.is_object() ? "{" : "[");
  for (size_t position = 0; position < value.size(); ++position) {
    if (value.is_object()) reply.bulk(value.name(position));
    reply_as_resp(reply, value.child(position));
  }
}

void json_resp(Call& call) {
  Value* root = root_of(call.db.read(call.args.text()));
  const Path path = optional_path(call);
  if (root == nullptr) return call.reply.null();
  const auto answer = [&](const Value& value) { reply_as_resp(call.reply, value); };
  if (!answer_matches(call, *root, path, answer)) fail_path(path);
}

/// A command that describes values of one kind. A match of another kind is null to a JSONPath, and an error
/// to a legacy path. Redis words that differently for each command.
struct Description {
  Kind kind;
  void (*describe)(Reply&, const Value&);

  /// If it is empty, the error is WRONGTYPE.
  std::string_view kind_name{};
};

void describe_matches(Call& call, const Description& description) {
  Value* root = root_of(call.db.read(call.args.text()));
  const Path path = optional_path(call);
  const bool is_object = description.kind == Kind::object;
  if (root == nullptr) {
    if (path.is_legacy()) return call.reply.null();
    if (is_object && description.kind_name.empty()) fail_path(path, "not an object");
    fail(missing_key);
  }
  const auto answer = [&](const Value& value) {
    if (value.kind() == description.kind) return description.describe(call.reply, value);
    if (!path.is_legacy()) return call.reply.null();
    description.kind_name.empty() ? fail_kind(description.kind, value)
                                  : fail_path(path, description.kind_name);
  };
  if (!answer_matches(call, *root, path, answer)) is_object ? call.reply.null() : fail_path(path);
}

void reply_size(Reply& reply, const Value& value) {
  reply.integer(value.is_container() ? value.size() : value.string().size());
}

void reply_names(Reply& reply, const Value& object) {
  reply.array(object.size());
  for (size_t position = 0; position < object.size(); ++position) reply.bulk(object.name(position));
}

void json_strlen(Call& call) { describe_matches(call, {Kind::string, reply_size}); }
void json_arrlen(Call& call) { describe_matches(call, {Kind::array, reply_size, "not an array"}); }
void json_objlen(Call& call) { describe_matches(call, {Kind::object, reply_size}); }
void json_objkeys(Call& call) { describe_matches(call, {Kind::object, reply_names, "not an object"}); }

void json_arrindex(Call& call) {
  const auto key = call.args.text();
  const Path path = optional_path(call);
  const Value wanted = parse(context_of(call), call.args.text());
  const int64_t start = call.args.done() ? 0 : read_index(call);
  const int64_t stop = call.args.done() ? 0 : read_index(call);
  if (!call.args.done()) call.fail_arity();
  Value* root = root_of(call.db.read(key));
  if (root == nullptr) fail_path(path);
  Search search(*root);
  const auto answer = [&](const Value& array) {
    if (!array.is_array()) return path.is_legacy() ? fail_kind(Kind::array, array) : call.reply.null();
    const auto size = static_cast<int64_t>(array.size());
    const int64_t end = stop <= 0 ? size + stop : std::min(stop, size);
    for (int64_t index = nearest_index(start, size); index < end; ++index) {
      size_t steps = 0;
      if (are_equal(array.child(index), wanted, steps)) return call.reply.integer(index);
      search.spend(steps);
    }
    call.reply.integer(-1);
  };
  if (!answer_matches(call, search, path, answer)) fail_path(path);
}

void json_debug(Call& call) {
  constexpr std::string_view unknown = "ERR unknown subcommand - try `JSON.DEBUG HELP`";
  if (call.args.one_of({"MEMORY", "HELP"}, unknown) == 1) {
    call.reply.array(2);
    call.reply.bulk("MEMORY <key> [path] - Count the bytes that each match takes.");
    return call.reply.bulk("HELP                - List these subcommands.");
  }
  if (call.args.done()) call.fail_arity();
  Value* root = root_of(call.db.read(call.args.text()));
  const Path path = optional_path(call);
  if (root == nullptr) return path.is_legacy() ? call.reply.integer(0) : call.reply.array(0);
  Search search(*root);
  const auto answer = [&](const Value& value) {
    search.spend(count_values(value, SIZE_MAX));
    call.reply.integer(sizeof(Value) + value.memory_usage());
  };
  if (!answer_matches(call, search, path, answer)) fail_path(path);
}

void find_debug_key(Arguments arguments, KeyVisitor visit) {
  if (arguments.size() > 2 && equals_ignoring_case(arguments[1], "MEMORY")) visit(2, key_use::reads);
}

}  // namespace

void add_read_commands(const Table& table) {
  using namespace flag;
  constexpr KeySpec read = first_key(key_use::reads);
  const uint32_t reading = table.reading;
  // clang-format off
  table.commands.add(table.group, {
    {.name = "json.get", .run = json_get, .arity = -2, .flags = readonly, .keys = {read},
     .syntax = "key [INDENT indent] [NEWLINE newline] [SPACE space] [path [path ...]]",
     .summary = "Get parts of a document as JSON text.", .categories = reading},
    {.name = "json.mget", .run = json_mget, .arity = -3, .flags = readonly, .keys = {keys_from(1, key_use::reads, -2)},
     .syntax = "key [key ...] path", .summary = "Get the same part of several documents.", .categories = reading},
    {.name = "json.type", .run = json_type, .arity = -2, .flags = readonly, .keys = {read},
     .syntax = "key [path]", .summary = "Tell what kind of value each match is.", .categories = reading},
    {.name = "json.resp", .run = json_resp, .arity = -2, .flags = readonly, .keys = {read},
     .syntax = "key [path]", .summary = "Get parts of a document as nested replies.", .categories = reading},
    {.name = "json.strlen", .run = json_strlen, .arity = -2, .flags = readonly, .keys = {read},
     .syntax = "key [path]", .summary = "Count the bytes of each matching string.", .categories = reading},
    {.name = "json.arrlen", .run = json_arrlen, .arity = -2, .flags = readonly, .keys = {read},
     .syntax = "key [path]", .summary = "Count the elements of each matching array.", .categories = reading},
    {.name = "json.objlen", .run = json_objlen, .arity = -2, .flags = readonly, .keys = {read},
     .syntax = "key [path]", .summary = "Count the members of each matching object.", .categories = reading},
    {.name = "json.objkeys", .run = json_objkeys, .arity = -2, .flags = readonly, .keys = {read},
     .syntax = "key [path]", .summary = "Name the members of each matching object.", .categories = reading},
    {.name = "json.arrindex", .run = json_arrindex, .arity = -4, .flags = readonly, .keys = {read},
     .syntax = "key path value [start [stop]]", .summary = "Tell where a value first stands in each matching array.",
     .categories = reading},
    {.name = "json.debug", .run = json_debug, .arity = -2, .flags = readonly, .keys = {key_at(2, key_use::reads)},
     .syntax = "<MEMORY key [path] | HELP>", .summary = "Measure the memory that parts of a document take.",
     .categories = reading, .find_keys = find_debug_key},
  });
  // clang-format on
}

}  // namespace trawl::json
