#pragma once

#include <deque>
#include <initializer_list>
#include <string>
#include <vector>

#include "engine/command.h"

namespace trawl {

class Engine;
class Info;
struct CommandRename;

/// Every command. It is built once and then shared, unchanged, by a server's engines.
class CommandTable {
 public:
  using Setup = void (*)(Engine&);
  using Describe = void (*)(Engine&, Info&);

  CommandTable() = default;
  CommandTable(CommandTable&&) = default;

  /// To give a container a summary, flags or a handler of its own, declare it like any command.
  void add(Group group, std::initializer_list<Command> commands);

  /// For a command of Redis's that Trawl lacks. ACL rules and rename-command may name it. No request finds
  /// it.
  void add_missing(Group group, const Command& command);

  /// Changes the name by which requests find a command. Throws a ConfigError.
  void rename(const CommandRename& change);

  /// For commands whose Feature must be in place from an engine's start, not made on first use.
  void add_setup(Setup setup) { setups_.push_back(setup); }
  const std::vector<Setup>& setups() const { return setups_; }

  /// For fields of INFO that must show even while no Feature that describes them has been made.
  void add_info(Describe describe) { describers_.push_back(describe); }
  const std::vector<Describe>& describers() const { return describers_; }

  /// By its declared name in any case, such as "GET" or "client|list". ACL rules and statistics use this
  /// name.
  const Command* find(std::string_view name) const;

  /// The same, but by the name that clients know, which rename-command may have changed or taken away.
  const Command* find_called(std::string_view name) const;

  /// The command or subcommand that a client's request names. Null if there is none.
  const Command* find(Arguments request) const;

  /// For a request from a log, a primary or the server itself, which rename-command does not hold back.
  const Command* find_trusted(Arguments request) const;

  /// Containers and subcommands included, in the order of their ids.
  const std::deque<Command>& all() const { return commands_; }

 private:
  static constexpr size_t index_size = 2048;

  using Index = std::vector<const Command*>;

  const Command* find_first_word(std::string_view word) const;
  void set_called(Command& command, std::string_view called);
  Command& declare(std::string_view name);
  void define(Group group, const Command& declaration);

  std::deque<Command> commands_;
  std::deque<std::string> made_names_;
  Index index_ = Index(index_size);
  Index called_index_ = Index(index_size);  // Without subcommands.
  std::vector<Setup> setups_;
  std::vector<Describe> describers_;
};

}  // namespace trawl
