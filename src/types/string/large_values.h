#pragma once

#include <string_view>

#include "engine/call.h"

/// A large string is not copied on its way in or out.
namespace trawl {

/// `part` lies in the entry's string.
inline void reply_with_part(Call& call, const Entry& entry, std::string_view part) {
  if (part.size() < StringBuffer::least_shared) return call.reply.bulk(part);
  call.reply.bulk(part, entry.buffer()->block());
}

/// Null if there is no entry. Fails if it is of another type.
inline void reply_with_string(Call& call, const Entry* entry) {
  const auto value = Database::string_of(entry);
  value ? reply_with_part(call, *entry, *value) : call.reply.null();
}

/// As Database::set_string(), for a `value` that is one of the call's arguments.
inline void set_string_from_request(Call& call, std::string_view key, std::string_view value,
                                    int64_t expiry) {
  // Below this, a copy is cheaper than a new input buffer.
  constexpr size_t least_kept_in_place = 256 * 1024;
  if (value.size() >= least_kept_in_place && call.client.link != nullptr) [[unlikely]] {
    if (auto block = call.client.link->give_up_input(value)) {
      Heap& heap = call.db.store().heap();
      return call.db.set_string(key, make_on<StringBuffer>(heap, heap, value, std::move(block)), expiry);
    }
  }
  call.db.set_string(key, value, expiry);
}

}  // namespace trawl
