#pragma once

#include <memory>
#include <string_view>

#include "engine/call.h"
#include "store/overwrite.h"

namespace trawl {

/// Ends ZUNIONSTORE and its like. The result replaces whatever is at `key`, or if it is empty deletes that,
/// and the reply is its size.
template <class T>
void store_result(Call& call, std::string_view key, std::unique_ptr<T> result, std::string_view event) {
  const size_t size = result->size();
  if (size > 0) {
    const Overwrite overwrite(call.db, key);
    call.db.put(key, std::move(result));
    overwrite.announce();
    call.db.modify<T>(key).changed(event);
  } else if (call.db.erase(key)) {
    call.db.changed(key, EventClass::generic, "del");
  }
  call.reply.integer(size);
}

}  // namespace trawl
