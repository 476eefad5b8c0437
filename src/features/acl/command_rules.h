#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "engine/command.h"
#include "features/acl/rule.h"

namespace trawl {

class CommandTable;

/// The commands that a selector allows, with the rules that led there. At first there are none.
class CommandRules {
 public:
  /// `target` is "@category", "command", "container|subcommand" or "command|first-argument".
  /// Throws RuleError.
  void change(bool allow, std::string_view target, const RuleContext& context);
  void reset(bool allow_all);

  bool allows_all() const { return base_ && rules_.empty(); }
  bool allows(const Command& command, Arguments arguments) const;

  std::string describe() const;

 private:
  struct FirstArgument {
    const Command* command;
    std::string text;
  };

  void set(const Command& command, bool allow);
  void add_first_argument(const Command& command, std::string_view argument);
  void record(bool allow, std::string_view target);

  bool base_ = false;          // +@all or -@all.
  std::vector<bool> allowed_;  // By command id. The base holds for those past its end.
  std::vector<FirstArgument> first_arguments_;
  std::vector<std::string> rules_;
};

}  // namespace trawl
