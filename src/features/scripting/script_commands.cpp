#include "features/scripting/commands.h"
#include "features/scripting/functions.h"
#include "features/scripting/invocation.h"
#include "features/scripting/scripting.h"
#include "features/scripting/shebang.h"

namespace trawl {
namespace {

constexpr Difference short_noscript{"8.0.0", Valkey::only};
constexpr Difference debugs_by_engine{"9.1.0", Valkey::only};
constexpr std::string_view no_such_script = "NOSCRIPT No matching script.";

[[noreturn]] void refuse_evalsha(const Call& call) {
  fail(std::string(no_such_script) + (call.does(short_noscript) ? "" : " Please use EVAL."));
}

void run_cached_script(Call& call, ScriptCache& cache, const Script& script, Arguments keys) {
  cache.touch(script);
  const Invocation invocation{
      ScriptKind::eval, as_text(script.name), script.flags, cache.function_of(script), keys,
      call.args.rest()};
  ScriptRun(call, invocation).run(cache.interpreter());
}

void eval(Call& call) {
  const auto source = call.args.text();
  const auto keys = read_script_keys(call.args);

  ScriptCache& cache = call.engine.feature<Scripting>().cache();
  run_cached_script(call, cache, cache.add(source, ScriptCache::Tenure::evictable), keys);
}

void evalsha(Call& call) {
  const auto name = call.args.text();
  if (name.size() != Sha1Hex().size()) refuse_evalsha(call);
  const auto keys = read_script_keys(call.args);

  auto& scripting = call.engine.feature<Scripting>();
  const Script* script = scripting.find(name);
  if (script == nullptr) refuse_evalsha(call);
  run_cached_script(call, scripting.cache(), *script, keys);
}

Flags eval_flags(const Call& call) {
  try {
    return command_flags_for(call.command, parse_script(call.args.all()[1]).flags);
  } catch (const CommandError&) {
    return call.command.flags;  // The handler reports it.
  }
}

Flags evalsha_flags(const Call& call) {
  const Script* script = call.engine.feature<Scripting>().find(call.args.all()[1]);
  return script != nullptr ? command_flags_for(call.command, script->flags) : call.command.flags;
}

void script_load(Call& call) {
  ScriptCache& cache = call.engine.feature<Scripting>().cache();
  call.reply.bulk(as_text(cache.add(call.args.text(), ScriptCache::Tenure::permanent).name));
}

void script_exists(Call& call) {
  const auto& scripting = call.engine.feature<Scripting>();
  call.reply.array(call.args.left());
  for (const auto name : call.args.rest()) call.reply.integer(scripting.find(name) != nullptr);
}

void script_show(Call& call) {
  auto& scripting = call.engine.feature<Scripting>();
  const Script* script = scripting.find(call.args.text());
  if (script == nullptr) fail(no_such_script);
  call.reply.bulk(script->source);
}

void script_flush(Call& call) {
  if (!call.args.take("sync")) call.args.take("async");
  if (!call.args.done()) fail("ERR SCRIPT FLUSH only support SYNC|ASYNC option");

  call.engine.feature<Scripting>().flush();
  call.reply.ok();
}

void script_kill(Call& call) { kill_running(call, ScriptKind::eval); }

void script_debug(Call& call) {
  call.limit_arguments(2);
  if (call.origin == Origin::transaction) fail("ERR SCRIPT DEBUG must be called outside a pipeline");
  if (call.args.left() == 2 && !equals_ignoring_case(call.args.all().back(), "lua")) {
    fail("ERR No scripting engine found with name '" + std::string(call.args.all().back()) +
         "' to enable debug");
  }
  if (call.args.one_of({"no", "yes", "sync"}, "ERR Use SCRIPT DEBUG YES/SYNC/NO") != 0) {
    fail("ERR the Lua debugger is not supported");
  }
  call.reply.ok();
}

}  // namespace

void add_scripting(Catalog& catalog) {
  catalog.add_feature<Scripting>();
  catalog.add_feature<Functions>();
  CommandTable& table = catalog.commands;
  using namespace flag;
  constexpr std::string_view by_source = "script numkeys [key [key ...]] [arg [arg ...]]";
  constexpr std::string_view by_name = "sha1 numkeys [key [key ...]] [arg [arg ...]]";
  constexpr Revision runs_while_stale{.change = {"9.0.0", Valkey::only}, .added = stale};
  // clang-format off
  table.add(scripting_group, {
    {.name = "eval", .run = eval, .arity = -3, .flags = script_runner | may_replicate,
     .keys = {counted_keys(2, key_use::edits)},
     .syntax = by_source, .summary = "Run a Lua script as one atomic step.", .since = "2.6.0",
     .find_flags = eval_flags},
    {.name = "eval_ro", .run = eval, .arity = -3, .flags = script_runner | readonly,
     .keys = {counted_keys(2, key_use::reads)},
     .syntax = by_source, .summary = "Run a Lua script that may not write.", .since = "7.0.0",
     .find_flags = eval_flags},
    {.name = "evalsha", .run = evalsha, .arity = -3, .flags = script_runner | may_replicate,
     .keys = {counted_keys(2, key_use::edits)},
     .syntax = by_name, .summary = "Run the cached script that has this SHA-1.", .since = "2.6.0",
     .find_flags = evalsha_flags},
    {.name = "evalsha_ro", .run = evalsha, .arity = -3, .flags = script_runner | readonly,
     .keys = {counted_keys(2, key_use::reads)},
     .syntax = by_name, .summary = "Run a cached script, which may not write.", .since = "7.0.0",
     .find_flags = evalsha_flags},
    {.name = "script|load", .run = script_load, .arity = 3, .flags = noscript | stale,
     .syntax = "script", .summary = "Compile and keep a script, and give its SHA-1.", .since = "2.6.0"},
    {.name = "script|exists", .run = script_exists, .arity = -3, .flags = noscript,
     .syntax = "sha1 [sha1 ...]", .summary = "Tell which of these scripts are cached.", .since = "2.6.0",
     .revisions = {runs_while_stale}},
    {.name = "script|flush", .run = script_flush, .arity = -2, .flags = noscript,
     .syntax = "[ASYNC | SYNC]", .summary = "Forget every cached script.", .since = "2.6.0",
     .revisions = {runs_while_stale}},
    {.name = "script|kill", .run = script_kill, .arity = 2, .flags = noscript | allow_busy,
     .summary = "Stop the running script, if it has not written.", .since = "2.6.0"},
    {.name = "script|debug", .run = script_debug, .arity = 3, .flags = noscript,
     .syntax = "<YES | SYNC | NO>", .summary = "Accept NO. There is no debugger to turn on.", .since = "3.2.0",
     .revisions = {{{.change = debugs_by_engine, .arity = -3}}}},
    {.name = "script|show", .run = script_show, .arity = 3, .flags = noscript | stale,
     .syntax = "sha1", .summary = "Get the source of a cached script.", .since = "8.0.0", .valkey = Valkey::only},
  });
  // clang-format on
  add_function_commands(table);
}

}  // namespace trawl
