#include "engine/command.h"

namespace trawl {

std::string_view group_name(Group group) {
  constexpr std::array<std::string_view, 16> names{
      "generic",    "string", "list",      "set",         "sorted-set", "hash", "pubsub", "transactions",
      "connection", "server", "scripting", "hyperloglog", "cluster",    "geo",  "stream", "bitmap"};
  return names[static_cast<size_t>(group)];
}

bool Command::for_each_key(Arguments arguments, KeyVisitor visit) const {
  if (find_keys != nullptr) {
    find_keys(arguments, visit);
    return true;
  }
  bool fits = true;
  for (const KeySpec& spec : keys) {
    if (spec.use != 0) fits = visit_keys(spec, arguments, visit) && fits;
  }
  return fits;
}

}  // namespace trawl
