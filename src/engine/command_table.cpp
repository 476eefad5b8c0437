#include "engine/command_table.h"

#include <fmt/core.h>

#include <algorithm>
#include <cassert>

#include "config/error.h"
#include "config/module.h"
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

void add_to_index(std::vector<const Command*>& index, std::string_view name, const Command& command) {
  size_t at = hash_command_name(name);
  while (index[at % index.size()] != nullptr) ++at;
  index[at % index.size()] = &command;
}

const Command* find_subcommand(const Command& container, std::string_view name) {
  for (const Command* subcommand : container.subcommands) {
    if (equals_ignoring_case(subcommand_name(*subcommand), name)) return subcommand;
  }
  return nullptr;
}

/// `command` is what the request's first word names.
const Command* find_requested(const Command* command, Arguments request) {
  if (command == nullptr || command->subcommands.empty() || request.size() == 1) return command;
  const Command* subcommand = find_subcommand(*command, request[1]);
  // As in Redis, a client must be allowed DEBUG before it learns which subcommands there are.
  return subcommand == nullptr && command->has(flag::debug) ? command : subcommand;
}

void refuse_subcommand(Call& call) { fail(unknown_command_error(call.engine, call.args.all())); }

void list_subcommands(Call& call) {
  const Command& container = *call.command.container;
  const Reply::Mark start = call.reply.mark();
  call.reply.simple(fmt::format("{} <subcommand> [<arg> [value] [opt] ...]. Subcommands are:",
                                upper_case(container.called)));
  size_t lines = 1;
  const auto describe = [&](const Command& command) {
    lines += 2;
    call.reply.simple(fmt::format("{}{}{}", upper_case(subcommand_name(command)),
                                  command.syntax.empty() ? "" : " ", command.syntax));
    call.reply.simple(fmt::format("    {}", command.summary));
  };
  for (const Command* command : container.subcommands) {
    if (command != &call.command && command->exists_in(call.engine.dialect())) describe(*command);
  }
  describe(call.command);
  call.reply.insert_at(start, [&] { call.reply.array(lines); });
}

uint32_t all_categories(const Command& command) {
  constexpr uint32_t not_about_data = category::read | category::write | category::admin | category::fast |
                                      category::slow | category::blocking | category::dangerous;
  uint32_t categories = command.categories;
  if (command.group->module != nullptr) return categories | command.group->category;
  if ((categories & ~not_about_data) == 0) categories |= command.group->category;
  // The right to write keys must not bring DEBUG or a control with it.
  if (command.has(flag::write) && !command.has(flag::debug | flag::test_control)) {
    categories |= category::write;
  }
  if (command.has(flag::readonly) && (categories & category::scripting) == 0) categories |= category::read;
  if (command.has(flag::admin | flag::debug | flag::test_control)) {
    categories |= category::admin | category::dangerous;
  }
  if (command.has(flag::pubsub)) categories |= category::pubsub;
  if (command.has(flag::blocking)) categories |= category::blocking;
  return categories | (command.has(flag::fast) ? category::fast : category::slow);
}

}  // namespace

void CommandTable::add(const Group& group, std::initializer_list<Command> commands) {
  for (const Command& command : commands) define(group, command);
  listings_.clear();
}

uint32_t CommandTable::add_category(std::string_view name) {
  assert(category_names_.size() < 31);
  category_names_.push_back(name);
  return uint32_t{1} << (category_names_.size() - 1);
}

std::optional<uint32_t> CommandTable::find_category(std::string_view name) const {
  for (size_t bit = 0; bit < category_names_.size(); ++bit) {
    if (equals_ignoring_case(name, category_names_[bit])) return uint32_t{1} << bit;
  }
  return std::nullopt;
}

const CommandTable::Listing& CommandTable::listing(Dialect dialect) const {
  if (const auto known = listings_.find(dialect); known != listings_.end()) return known->second;
  Listing made;
  for (const Command& command : commands_) {
    if (command.exists_in(dialect)) made.categories |= command.categories;
    if (!command.is_listed_in(dialect)) continue;
    made.commands.push_back(&command);
    if (command.container == nullptr && !command.called.empty()) made.top_level.push_back(&command);
  }
  return listings_.emplace(dialect, std::move(made)).first->second;
}

void CommandTable::rename(const CommandRename& change) {
  // The new name may be a secret.
  const auto refusal = [&](std::string_view cause) {
    return ConfigError(fmt::format("{}: rename-command: {}: {}", change.origin, quote(change.name), cause));
  };
  const Command* found = find_first_word(change.name);
  if (found == nullptr) {
    const Command* declared = find(change.name);
    if (declared == nullptr) throw refusal("no such command");
    if (declared->container != nullptr) {
      throw refusal("a subcommand can't be renamed; deny it with an ACL rule");
    }
    if (declared->is_renamed) throw refusal("no such command, since it has been renamed already");
    return;  // Trawl lacks it under any name.
  }
  const Command* holder = find_first_word(change.new_name);
  if (holder != nullptr && holder != found) throw refusal("another command has the new name");
  Command& command = commands_[found->id];
  command.is_renamed = !equals_ignoring_case(command.name, change.new_name);
  set_called(command, made_names_.emplace_back(lower_case(change.new_name)));
  listings_.clear();
}

const Command* CommandTable::find(std::string_view name) const {
  for (size_t at = hash_command_name(name);; ++at) {
    const Command* command = index_[at % index_size];
    if (command == nullptr || equals_ignoring_case(command->name, name)) return command;
  }
}

const Command* CommandTable::find_first_word(std::string_view word) const {
  for (size_t at = hash_command_name(word);; ++at) {
    const Command* command = called_index_[at % index_size];
    if (command == nullptr || equals_ignoring_case(command->called, word)) return command;
  }
}

const Command* CommandTable::find_called(std::string_view name) const {
  const size_t bar = name.find('|');
  const Command* command = find_first_word(name.substr(0, bar));
  if (command == nullptr || bar == std::string_view::npos) return command;
  return find_subcommand(*command, name.substr(bar + 1));
}

const Command* CommandTable::find(Arguments request) const {
  return find_requested(find_first_word(request[0]), request);
}

const Command* CommandTable::find_trusted(Arguments request) const {
  const Command* command = find(request[0]);
  if (command == nullptr || command->container != nullptr) return find(request);
  return find_requested(command, request);
}

void CommandTable::set_called(Command& command, std::string_view called) {
  command.called = called;
  for (const Command* subcommand : command.subcommands) {
    commands_[subcommand->id].called = called;
    commands_[subcommand->id].is_renamed = command.is_renamed;
  }
  for (Command& copy : revised_) {
    copy.called = commands_[copy.id].called;
    copy.is_renamed = commands_[copy.id].is_renamed;
  }
  called_index_.assign(index_size, nullptr);
  for (const Command& each : commands_) {
    if (each.container == nullptr && !each.called.empty()) add_to_index(called_index_, each.called, each);
  }
}

Command& CommandTable::declare(std::string_view name) {
  if (const Command* known = find(name)) return commands_[known->id];
  assert(commands_.size() < index_size / 2);
  Command& command = commands_.emplace_back();
  command.name = made_names_.emplace_back(name);
  command.id = static_cast<uint16_t>(commands_.size() - 1);
  command.called = command.name.substr(0, name.find('|'));
  add_to_index(index_, name, command);
  if (command.called == name) add_to_index(called_index_, name, command);
  return command;
}

void CommandTable::revise(Command& command) {
  for (size_t index = 0; index < command.revisions.size(); ++index) {
    const Revision& revision = command.revisions[index];
    if (revision.change.since == Version()) continue;
    Command& copy = revised_.emplace_back(command);
    if (revision.arity != 0) copy.arity = revision.arity;
    copy.flags = (copy.flags | revision.added) & ~revision.removed;
    if (revision.first_key_use != 0) copy.keys[0].use = revision.first_key_use;
    copy.revised = {};
    command.revised[index] = &copy;
  }
}

void CommandTable::define(const Group& group, const Command& declaration) {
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
  defined.called = command.called;
  defined.id = command.id;
  defined.subcommands = std::move(command.subcommands);
  defined.group = &group;
  defined.flags |= group.flags;
  defined.container = container;
  if (group.module != nullptr) defined.since = std::max(defined.since, built_in_modules.since);
  // A container that only groups its subcommands belongs to no family of data.
  const bool only_groups = defined.run == nullptr && !defined.has(flag::admin);
  defined.categories = only_groups ? uint32_t{category::slow} : all_categories(defined);
  if (defined.run == nullptr && defined.has(flag::debug)) defined.run = refuse_subcommand;
  const KeySpec& first = defined.keys[0];
  if (first.use != 0 && (first.use & key_use::not_key) == 0 && first.keyword.empty() && !first.counted) {
    defined.prefetched_key = static_cast<uint8_t>(first.index);
  }
  const bool is_new = command.container == nullptr;
  command = std::move(defined);
  revise(command);
  if (container == nullptr || !is_new) return;

  container->subcommands.push_back(&command);
  if (command.since != Version() && (container->since == Version() || command.since < container->since)) {
    container->since = command.since;
  }
  const std::string help = fmt::format("{}|help", container->name);
  if (find(help) != nullptr) return;
  define(group, {.name = help,
                 .run = list_subcommands,
                 .arity = 2,
                 .flags = flag::anytime |
                          (command.flags & (flag::debug | flag::test_control | flag::keeps_caching_choice)),
                 .summary = "Print this help.",
                 .categories = container->categories & category::connection});
}

}  // namespace trawl
