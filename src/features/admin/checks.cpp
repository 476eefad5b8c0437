#include "commands/connection/checks.h"

#include <fmt/core.h>

#include <algorithm>

namespace trawl {

void check_client_label(std::string_view text, std::string_view what) {
  if (std::any_of(text.begin(), text.end(), [](char byte) { return byte < '!' || byte > '~'; })) {
    fail(fmt::format("ERR {} cannot contain spaces, newlines or special characters.", what));
  }
}

void limit_subcommand_arguments(const Call& call, size_t most) {
  const Arguments request = call.args.all();
  if (request.size() <= 2 + most) return;
  fail(fmt::format("ERR unknown subcommand or wrong number of arguments for '{}'. Try {} HELP.", request[1],
                   upper_case(request[0])));
}

}  // namespace trawl
