#include "features/controls/command_filter.h"

#include <fmt/core.h>

#include <algorithm>

namespace trawl {

bool CommandFilter::take_option(Call& call) {
  constexpr size_t longest_quoted = 128;
  ArgumentReader& args = call.args;
  if (args.take("command", 1)) {
    const auto name = args.text();
    const Command* command = call.engine.commands().find(name);
    if (command == nullptr) fail(fmt::format("ERR unknown command '{}'", name.substr(0, longest_quoted)));
    if (std::find(commands.begin(), commands.end(), command) == commands.end()) commands.push_back(command);
  } else if (args.take("category", 1)) {
    const auto name = args.text();
    const auto category = call.engine.commands().find_category(name.substr(name.starts_with('@') ? 1 : 0));
    if (!category) {
      fail(fmt::format("ERR unknown category '{}'. Try ACL CAT.", name.substr(0, longest_quoted)));
    }
    categories |= *category;
  } else if (args.take("key", 1)) {
    key = Glob(args.text());
  } else if (args.take("client", 1)) {
    client = args.text();
  } else {
    return false;
  }
  return true;
}

bool CommandFilter::matches(const Command* command, Arguments request, std::string_view client_name) const {
  if (client && *client != client_name) return false;
  if (command == nullptr) return commands.empty() && categories == 0 && !key;
  const auto names_it = [&](const Command* named) {
    return named->id == command->id || named == command->container;
  };
  if (!commands.empty() && std::none_of(commands.begin(), commands.end(), names_it)) return false;
  if (categories != 0 && (categories & command->categories) == 0) return false;
  bool has_key = !key;
  if (key && command->accepts(request.size())) {
    command->for_each_key(request,
                          [&](size_t index, uint16_t) { has_key = has_key || key->matches(request[index]); });
  }
  return has_key;
}

}  // namespace trawl
