#include "engine/command.h"

namespace trawl {

const Command* Command::under_pin(Dialect dialect) const {
  if (!exists_in(dialect)) return nullptr;
  for (size_t index = 0; index < revised.size(); ++index) {
    if (revised[index] != nullptr && dialect.does(revisions[index].change)) return revised[index];
  }
  return this;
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
