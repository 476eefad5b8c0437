#pragma once

#include <deque>
#include <initializer_list>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "engine/command.h"

namespace trawl {

struct CommandRename;

/// Every command. It is built once and then shared, unchanged, by a server's engines.
class CommandTable {
 public:
  CommandTable() = default;
  CommandTable(CommandTable&&) = default;

  /// To give a container a summary, flags or a handler of its own, declare it like any command. The group
  /// must outlive the table.
  void add(const Group& group, std::initializer_list<Command> commands);

  /// Changes the name by which requests find a command. Throws a ConfigError.
  void rename(const CommandRename& change);

  /// By its declared name in any case, such as "GET" or "client|list". ACL rules and statistics use this
  /// name.
  const Command* find(std::string_view name) const;

  /// The same, but by the name that clients know, which rename-command may have changed or taken away.
  const Command* find_called(std::string_view name) const;

  /// The command or subcommand that a client's request names. Null if there is none.
  const Command* find(Arguments request) const;

  /// The same, as that server declares it.
  const Command* find(Arguments request, Dialect dialect) const {
    const Command* command = find(request);
    return command != nullptr ? command->under(dialect) : nullptr;
  }

  /// For a request from a log, a primary or the server itself, which rename-command does not hold back.
  const Command* find_trusted(Arguments request) const;

  /// For a type that brings an ACL category of its own. Returns its bit. `name` must be a constant.
  uint32_t add_category(std::string_view name);

  /// The name of each bit of Command::categories, lowest first.
  const std::vector<std::string_view>& category_names() const { return category_names_; }
  std::optional<uint32_t> find_category(std::string_view name) const;

  /// What one server shows of the table.
  struct Listing {
    /// In the order of their ids. The second leaves out subcommands, and what rename-command took away.
    std::vector<const Command*> commands;
    std::vector<const Command*> top_level;

    /// The bits of the categories in which it has a command.
    uint32_t categories = 0;
  };

  /// It is made on first use, and lasts until the table changes.
  const Listing& listing(Dialect dialect) const;

  /// Containers and subcommands included, in the order of their ids.
  const std::deque<Command>& all() const { return commands_; }

 private:
  static constexpr size_t index_size = 2048;

  using Index = std::vector<const Command*>;

  const Command* find_first_word(std::string_view word) const;
  void set_called(Command& command, std::string_view called);
  Command& declare(std::string_view name);
  void define(const Group& group, const Command& declaration);
  void revise(Command& command);

  std::vector<std::string_view> category_names_{category::names.begin(), category::names.end()};
  std::deque<Command> commands_;
  std::deque<Command> revised_;
  std::deque<std::string> made_names_;
  Index index_ = Index(index_size);
  Index called_index_ = Index(index_size);  // Without subcommands.
  mutable std::map<Dialect, Listing> listings_;
};

}  // namespace trawl
