#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/glob.h"
#include "engine/call.h"

namespace trawl {

/// Chooses requests, for a fault or from the log. A request must meet every kind of condition that is set.
struct CommandFilter {
  /// Any one of each will do.
  std::vector<const Command*> commands;
  uint32_t categories = 0;

  std::optional<Glob> key;
  std::optional<std::string> client;

  /// Reads the next option if it is COMMAND, CATEGORY, KEY or CLIENT, and returns whether it was.
  bool take_option(Call& call);

  /// `command` may be null, or have the wrong number of arguments.
  bool matches(const Command* command, Arguments request, std::string_view client_name) const;
};

}  // namespace trawl
