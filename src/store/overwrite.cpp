#include "store/overwrite.h"

namespace trawl {

const ValueType* Overwrite::present_type() const {
  const Entry* entry = db_.peek(key_);
  return entry != nullptr ? &entry->type() : nullptr;
}

void Overwrite::send_events() const {
  db_.noticed(key_, EventClass::overwritten, "overwritten");
  // The new value may have come with a time that has passed, and a look-up would remove it.
  if (!db_.keys().find(key_)->is(*previous_)) db_.noticed(key_, EventClass::type_changed, "type_changed");
}

}  // namespace trawl
