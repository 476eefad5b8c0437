#pragma once

#include <deque>
#include <initializer_list>
#include <string>
#include <vector>

#include "engine/command.h"

namespace trawl {

class Engine;

/// Every command. It is built once and then shared, unchanged, by a server's engines.
class CommandTable {
 public:
  using Setup = void (*)(Engine&);

  CommandTable() = default;
  CommandTable(CommandTable&&) = default;

  /// To give a container a summary, flags or a handler of its own, declare it like any command.
  void add(Group group, std::initializer_list<Command> commands);

  /// For commands whose Feature must be in place from an engine's start, not made on first use.
  void add_setup(Setup setup) { setups_.push_back(setup); }
  const std::vector<Setup>& setups() const { return setups_; }

  /// By a name in any case, such as "GET" or "client|list".
  const Command* find(std::string_view name) const;

  /// The command or subcommand that a request names. Null if there is none.
  const Command* find(Arguments request) const;

  /// Containers and subcommands included, in the order of their ids.
  const std::deque<Command>& all() const { return commands_; }

 private:
  static constexpr size_t index_size = 2048;

  Command& declare(std::string_view name);
  void define(Group group, const Command& declaration);

  std::deque<Command> commands_;
  std::deque<std::string> made_names_;
  std::vector<const Command*> index_ = std::vector<const Command*>(index_size);
  std::vector<Setup> setups_;
};

}  // namespace trawl
