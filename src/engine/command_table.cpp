#include "engine/command_table.h"

#include <fmt/core.h>

#include <algorithm>
#include <cassert>

#include "engine/call.h"

namespace trawl {
namespace {

/// The same for a name in any letter case.
size_t hash_command_name(std::string_view name) {
  uint32_t hash = 0;
  for (const char byte : name) hash = hash * 33 + (static_cast<uint8_t>(byte) | 0x20U);
  return (hash * 0x9e3779b1U) >> 16;
}

std::string_view subcommand_name(const Command& command) {
  return command.name.substr(command.container->name.size() + 1);
}

void list_subcommands(Call& call) {
  const Command& container = *call.command.container;
  const Reply::Mark start = call.reply.mark();
  call.reply.simple(
      fmt::format("{} <subcommand> [<arg> [value] [opt] ...]. Subcommands are:", upper_case(container.name)));
  const auto describe = [&](const Command& command) {
    call.reply.simple(fmt::format("{}{}{}", upper_case(subcommand_name(command)),
                                  command.syntax.empty() ? "" : " ", command.syntax));
    call.reply.simple(fmt::format("    {}", command.summary));
  };
  for (const Command* command : container.subcommands) {
    if (command != &call.command) describe(*command);
  }
  describe(call.command);
  call.reply.insert_at(start, [&] { call.reply.array(1 + 2 * container.subcommands.size()); });
}

uint32_t group_category(Group group) {
  switch (group) {
    case Group::generic: return category::keyspace;
    case Group::string: return category::string;
    case Group::list: return category::list;
    case Group::set: return category::set;
    case Group::sorted_set: return category::sortedset;
    case Group::hash: return category::hash;
    case Group::transactions: return category::transaction;
    case Group::connection: return category::connection;
    case Group::scripting: return category::scripting;
    case Group::hyperloglog: return category::hyperloglog;
    case Group::geo: return category::geo;
    case Group::stream: return category::stream;
    case Group::bitmap: return category::bitmap;
    case Group::pubsub:
    case Group::server:
    case Group::cluster: break;
  }
  return 0;
}

uint32_t all_categories(const Command& command) {
  constexpr uint32_t not_about_data = category::read | category::write | category::admin | category::fast |
                                      category::slow | category::blocking | category::dangerous;
  uint32_t categories = command.categories;
  if ((categories & ~not_about_data) == 0) categories |= group_category(command.group);
  if (command.has(flag::write)) categories |= category::write;
  if (command.has(flag::readonly) && (categories & category::scripting) == 0) categories |= category::read;
  if (command.has(flag::admin)) categories |= category::admin | category::dangerous;
  if (command.has(flag::pubsub)) categories |= category::pubsub;
  if (command.has(flag::blocking)) categories |= category::blocking;
  return categories | (command.has(flag::fast) ? category::fast : category::slow);
}

}  // namespace

void CommandTable::add(Group group, std::initializer_list<Command> commands) {
  for (const Command& command : commands) define(group, command);
}

const Command* CommandTable::find(std::string_view name) const {
  for (size_t at = hash_command_name(name);; ++at) {
    const Command* command = index_[at % index_size];
    if (command == nullptr || equals_ignoring_case(command->name, name)) return command;
  }
}

const Command* CommandTable::find(Arguments request) const {
  const Command* command = find(request[0]);
  if (command == nullptr || command->container != nullptr) return nullptr;
  if (command->subcommands.empty() || request.size() == 1) return command;
  for (const Command* subcommand : command->subcommands) {
    if (equals_ignoring_case(subcommand_name(*subcommand), request[1])) return subcommand;
  }
  return nullptr;
}

Command& CommandTable::declare(std::string_view name) {
  if (const Command* known = find(name)) return commands_[known->id];
  assert(commands_.size() < index_size / 2);
  Command& command = commands_.emplace_back();
  command.name = made_names_.emplace_back(name);
  command.id = static_cast<uint16_t>(commands_.size() - 1);
  size_t at = hash_command_name(name);
  while (index_[at % index_size] != nullptr) ++at;
  index_[at % index_size] = &command;
  return command;
}

void CommandTable::define(Group group, const Command& declaration) {
  const size_t bar = declaration.name.find('|');
  Command* container = nullptr;
  if (bar != std::string_view::npos) {
    const std::string_view name = declaration.name.substr(0, bar);
    if (find(name) == nullptr) define(group, {.name = name, .summary = "A group of subcommands."});
    container = &declare(name);
  }

  Command& command = declare(declaration.name);
  Command defined = declaration;
  defined.name = command.name;
  defined.id = command.id;
  defined.subcommands = std::move(command.subcommands);
  defined.group = group;
  defined.container = container;
  // A container that only groups its subcommands belongs to no family of data.
  const bool only_groups = defined.run == nullptr && !defined.has(flag::admin);
  defined.categories = only_groups ? uint32_t{category::slow} : all_categories(defined);
  const KeySpec& first = defined.keys[0];
  if (first.use != 0 && (first.use & key_use::not_key) == 0 && first.keyword.empty() && !first.counted) {
    defined.prefetched_key = static_cast<uint8_t>(first.index);
  }
  const bool is_new = command.container == nullptr;
  command = std::move(defined);
  if (container == nullptr || !is_new) return;

  container->subcommands.push_back(&command);
  const std::string help = fmt::format("{}|help", container->name);
  if (find(help) != nullptr) return;
  define(group, {.name = help,
                 .run = list_subcommands,
                 .arity = 2,
                 .flags = flag::anytime | (command.flags & (flag::debug | flag::test_control)),
                 .summary = "Print this help.",
                 .categories = container->categories & category::connection});
}

}  // namespace trawl
