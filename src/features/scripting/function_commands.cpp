#include <fmt/core.h>

#include <algorithm>
#include <bit>

#include "base/glob.h"
#include "features/scripting/commands.h"
#include "features/scripting/functions.h"
#include "features/scripting/invocation.h"
#include "features/scripting/scripting.h"
#include "features/scripting/shebang.h"

namespace trawl {
namespace {

void fcall(Call& call) {
  auto& functions = call.engine.feature<Functions>();
  const Function* function = functions.find(call.args.text());
  if (function == nullptr) fail("ERR Function not found");
  const auto keys = read_script_keys(call.args, "ERR Bad number of keys provided");

  const Invocation invocation{ScriptKind::function, function->name, function->flags,
                              function->callback,   keys,           call.args.rest()};
  ScriptRun(call, invocation).run(functions.interpreter());
}

Flags fcall_flags(const Call& call) {
  const Function* function = call.engine.feature<Functions>().find(call.args.all()[1]);
  return function != nullptr ? command_flags_for(call.command, function->flags) : call.command.flags;
}

void function_load(Call& call) {
  bool replace = false;
  while (call.args.take("replace", 1)) replace = true;
  const auto source = call.args.text();
  if (!call.args.done()) fail(fmt::format("ERR Unknown option given: {}", source));

  auto& functions = call.engine.feature<Functions>();
  const std::string name = parse_library(source).name;
  if (const auto loaded = functions.libraries().find(name);
      !replace && loaded != functions.libraries().end()) {
    // A cluster client gives a library to each node, and the nodes of one engine share theirs.
    if (call.engine.nodes != nullptr && loaded->second.source == source) return call.reply.bulk(name);
    fail_library_exists(name);
  }
  functions.load({&source, 1}, Functions::Policy::replace);
  call.engine.store().count_changes(1);
  call.reply.bulk(name);
}

void function_delete(Call& call) {
  if (!call.engine.feature<Functions>().remove(call.args.text())) {
    // Another node of this engine may have been told first.
    if (call.engine.nodes != nullptr) return call.reply.ok();
    fail("ERR Library not found");
  }
  call.engine.store().count_changes(1);
  call.reply.ok();
}

void function_flush(Call& call) {
  if (call.args.left() > 1) {
    fail(fmt::format("ERR unknown subcommand or wrong number of arguments for '{}'. Try FUNCTION HELP.",
                     call.args.all()[1]));
  }
  if (!call.args.done()) {
    call.args.one_of({"sync", "async"}, "ERR FUNCTION FLUSH only supports SYNC|ASYNC option");
  }

  call.engine.feature<Functions>().clear();
  call.engine.store().count_changes(1);
  call.reply.ok();
}

void write_function(Reply& reply, const Function& function) {
  reply.map(3);
  reply.bulk("name");
  reply.bulk(function.name);
  reply.bulk("description");
  reply.bulk_or_null(function.description);
  reply.bulk("flags");
  reply.set(std::popcount(function.flags));
  for (const auto name : script_flag_names) {
    if ((function.flags & script_flag_named(name)) != 0) reply.simple(name);
  }
}

void write_library(Reply& reply, const Library& library, bool with_code) {
  reply.map(with_code ? 4 : 3);
  reply.bulk("library_name");
  reply.bulk(library.name);
  reply.bulk("engine");
  reply.bulk("LUA");
  reply.bulk("functions");
  reply.array(library.functions.size());
  for (const auto& [name, function] : library.functions) write_function(reply, function);
  if (!with_code) return;
  reply.bulk("library_code");
  reply.bulk(library.source);
}

void function_list(Call& call) {
  bool with_code = false;
  std::optional<Glob> pattern;
  while (!call.args.done()) {
    if (!with_code && call.args.take("withcode")) {
      with_code = true;
    } else if (!pattern && call.args.take("libraryname")) {
      if (call.args.done()) fail("ERR library name argument was not given");
      pattern.emplace(call.args.text(), /*ignore_case=*/true);
    } else {
      fail(fmt::format("ERR Unknown argument {}", call.args.text()));
    }
  }

  std::vector<const Library*> listed;
  for (const auto& [name, library] : call.engine.feature<Functions>().libraries()) {
    if (!pattern || pattern->matches(name)) listed.push_back(&library);
  }
  call.reply.array(listed.size());
  for (const Library* library : listed) write_library(call.reply, *library, with_code);
}

void write_running_function(Reply& reply, const ScriptRun& run) {
  reply.map(3);
  reply.bulk("name");
  reply.bulk(run.name());
  reply.bulk("command");
  reply.bulks(run.request());
  reply.field("duration_ms", run.elapsed_ms());
}

void function_stats(Call& call) {
  const ScriptRun* run = call.engine.feature<Scripting>().running();
  if (run != nullptr && run->kind() == ScriptKind::eval) run->fail_busy();

  const auto& functions = call.engine.feature<Functions>();
  Reply& reply = call.reply;
  reply.map(2);
  reply.bulk("running_script");
  run != nullptr ? write_running_function(reply, *run) : reply.null();
  reply.bulk("engines");
  reply.map(1);
  reply.bulk("LUA");
  reply.map(2);
  reply.field("libraries_count", functions.libraries().size());
  reply.field("functions_count", functions.function_count());
}

void function_kill(Call& call) { kill_running(call, ScriptKind::function); }

}  // namespace

void add_function_commands(CommandTable& table) {
  using namespace flag;
  constexpr std::string_view call_syntax = "function numkeys [key [key ...]] [arg [arg ...]]";
  // clang-format off
  table.add(scripting_group, {
    {.name = "fcall", .run = fcall, .arity = -3, .flags = script_runner | may_replicate,
     .keys = {counted_keys(2, key_use::edits)},
     .syntax = call_syntax, .summary = "Run a library's function as one atomic step.", .since = "7.0.0",
     .find_flags = fcall_flags},
    {.name = "fcall_ro", .run = fcall, .arity = -3, .flags = script_runner | readonly,
     .keys = {counted_keys(2, key_use::reads)},
     .syntax = call_syntax, .summary = "Run a function that has the no-writes flag.", .since = "7.0.0",
     .find_flags = fcall_flags},
    {.name = "function|load", .run = function_load, .arity = -3, .flags = write | denyoom | noscript,
     .syntax = "[REPLACE] function-code", .summary = "Add a library of Lua functions, and give its name.",
     .since = "7.0.0"},
    {.name = "function|delete", .run = function_delete, .arity = 3, .flags = write | noscript,
     .syntax = "library-name", .summary = "Remove one library.", .since = "7.0.0"},
    {.name = "function|flush", .run = function_flush, .arity = -2, .flags = write | noscript,
     .syntax = "[ASYNC | SYNC]", .summary = "Remove every library.", .since = "7.0.0"},
    {.name = "function|list", .run = function_list, .arity = -2, .flags = noscript,
     .syntax = "[LIBRARYNAME pattern] [WITHCODE]", .summary = "Describe the libraries and their functions.",
     .since = "7.0.0"},
    {.name = "function|stats", .run = function_stats, .arity = 2, .flags = noscript | allow_busy,
     .summary = "Show the running function, and count the loaded ones.", .since = "7.0.0"},
    {.name = "function|kill", .run = function_kill, .arity = 2, .flags = noscript | allow_busy,
     .summary = "Stop the running function, if it has not written.", .since = "7.0.0"},
  });
  // clang-format on
}

}  // namespace trawl
