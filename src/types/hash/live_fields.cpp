#include "types/hash/live_fields.h"

#include <vector>

namespace trawl {

void expire_named_fields(Database& db, std::string_view key, const Writer<Hash>& hash,
                         std::span<const std::string_view> words, size_t stride) {
  const LiveFields fields(db, hash ? &*hash : nullptr);
  if (!fields.hides_any() || !db.store().expiry_rules.removes()) return;
  std::vector<std::string_view> names;
  for (size_t index = 0; index < words.size(); index += stride) {
    if (!fields.is_hidden(words[index])) continue;
    names.push_back(words[index]);
    hash->remove(words[index]);
  }
  db.store().stats.expired_fields += names.size();
  db.announce_expired(key, names);
}

}  // namespace trawl
