#include "features/admin/commands.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "base/glob.h"
#include "config/module.h"
#include "engine/call.h"
#include "features/admin/command/descriptions.h"

namespace trawl {
namespace {

constexpr Difference key_list_may_be_empty{"8.8.0"};
constexpr Difference describes_all_by_default{"7.0.0"};

const std::vector<const Command*>& top_level_commands(const Call& call) {
  return call.engine.commands().listing(call.engine.dialect()).top_level;
}

/// Null stands for an unknown name. No names mean every command.
std::vector<const Command*> read_command_names(Call& call) {
  if (call.args.done()) return top_level_commands(call);
  std::vector<const Command*> commands;
  for (const std::string_view name : call.args.rest()) {
    const Command* command = call.engine.commands().find_called(name);
    commands.push_back(is_listed(call, command) ? command : nullptr);
  }
  return commands;
}

void command_count(Call& call) { call.reply.integer(top_level_commands(call).size()); }

void command_info(Call& call) {
  if (call.args.all().size() == 2 && !call.has(describes_all_by_default)) return call.reply.array(0);
  const std::vector<const Command*> commands = read_command_names(call);
  call.reply.array(commands.size());
  for (const Command* command : commands) {
    command != nullptr ? write_command_info(call, *command) : call.reply.null();
    call.limit_reply();
  }
}

void command_docs(Call& call) {
  std::vector<const Command*> commands = read_command_names(call);
  std::erase(commands, nullptr);
  call.reply.map(commands.size());
  for (const Command* command : commands) {
    write_command_docs(call, *command);
    call.limit_reply();
  }
}

void list_command_names(Call& call, FunctionRef<bool(const Command&)> wanted) {
  std::vector<std::string_view> names;
  for (const Command* command : call.engine.commands().listing(call.engine.dialect()).commands) {
    if (!command->called.empty() && wanted(*command)) names.push_back(command->name);
  }
  call.reply.bulks(names);
}

void command_list(Call& call) {
  if (call.args.done()) return list_command_names(call, [](const Command&) { return true; });
  if (call.args.left() != 3 || !call.args.take("filterby")) fail(errors::syntax);
  if (call.args.take("aclcat")) {
    const uint32_t wanted = call.engine.commands().find_category(call.args.text()).value_or(0);
    list_command_names(call, [&](const Command& command) { return (command.categories & wanted) != 0; });
  } else if (call.args.take("pattern")) {
    const Glob pattern(call.args.text(), /*ignore_case=*/true);
    list_command_names(call, [&](const Command& command) { return pattern.matches(command.name); });
  } else {
    call.args.one_of({"module"});
    const std::string_view name = call.args.text();
    list_command_names(call, [&](const Command& command) {
      return command.group->module != nullptr && command.group->module->name == name;
    });
  }
}

std::vector<std::pair<std::string_view, uint16_t>> read_keys_of_request(Call& call) {
  const Arguments request = call.args.rest();
  const Command* command = call.engine.commands().find(request, call.engine.dialect());
  if (command == nullptr) fail("ERR Invalid command specified");
  const uint16_t first_use = command->keys.front().use;
  if (first_use == 0 || (first_use & key_use::not_key) != 0) fail("ERR The command has no key arguments");
  if (!command->accepts(request.size())) fail("ERR Invalid number of arguments specified for command");

  std::vector<std::pair<std::string_view, uint16_t>> keys;
  const bool fits = command->for_each_key(
      request, [&](size_t index, uint16_t use) { keys.emplace_back(request[index], use); });
  const KeySpec& second = command->keys[1];
  const bool omits_list = second.last == -1 && std::cmp_equal(second.index, request.size());
  if (!fits && !(omits_list && call.does(key_list_may_be_empty))) keys.clear();
  if (keys.empty() && !command->has(flag::no_mandatory_keys)) {
    fail("ERR Invalid arguments specified for command");
  }
  return keys;
}

void command_getkeys(Call& call) {
  const auto keys = read_keys_of_request(call);
  call.reply.array(keys.size());
  for (const auto& [key, use] : keys) call.reply.bulk(key);
}

void command_getkeysandflags(Call& call) {
  const auto keys = read_keys_of_request(call);
  call.reply.array(keys.size());
  for (const auto& [key, use] : keys) {
    call.reply.array(2);
    call.reply.bulk(key);
    write_key_use(call.reply, use);
  }
}

}  // namespace

void add_command_commands(CommandTable& table) {
  using namespace flag;
  constexpr uint32_t connection = category::connection;
  // clang-format off
  table.add(server_group, {
    {.name = "command", .run = command_info, .arity = -1, .flags = anytime, .summary = "Describe every command.",
     .since = "2.8.13", .categories = connection},
    {.name = "command|count", .run = command_count, .arity = 2, .flags = anytime, .summary = "Count the commands.",
     .since = "2.8.13", .categories = connection},
    {.name = "command|info", .run = command_info, .arity = -2, .flags = anytime,
     .syntax = "[command-name [command-name ...]]", .summary = "Get the arity, flags and keys of commands.",
     .since = "2.8.13", .categories = connection},
    {.name = "command|docs", .run = command_docs, .arity = -2, .flags = anytime,
     .syntax = "[command-name [command-name ...]]", .summary = "Get the summary and arguments of commands.",
     .since = "7.0.0", .categories = connection},
    {.name = "command|list", .run = command_list, .arity = -2, .flags = anytime,
     .syntax = "[FILTERBY <MODULE module-name | ACLCAT category | PATTERN pattern>]",
     .summary = "List the names of commands and subcommands.", .since = "7.0.0", .categories = connection},
    {.name = "command|getkeys", .run = command_getkeys, .arity = -3, .flags = anytime,
     .syntax = "command [arg [arg ...]]", .summary = "Find the keys in a request.", .since = "2.8.13",
     .categories = connection},
    {.name = "command|getkeysandflags", .run = command_getkeysandflags, .arity = -3, .flags = anytime,
     .syntax = "command [arg [arg ...]]", .summary = "Find the keys in a request, and what it does to each.",
     .since = "7.0.0", .categories = connection},
  });
  // clang-format on
}

}  // namespace trawl
