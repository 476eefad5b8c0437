#include "engine/command.h"

namespace trawl {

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
