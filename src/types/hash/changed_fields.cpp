#include "types/hash/changed_fields.h"

#include "base/numbers.h"

namespace trawl {

void ChangedFields::replay_removal(std::string_view key) const { replay_after({"HDEL", key}); }

void ChangedFields::replay_expiry(std::string_view key, int64_t expiry) const {
  if (!call_.is_replayed()) return;
  replay_after({"HPEXPIREAT", key, NumberText(expiry), "FIELDS", NumberText(static_cast<int64_t>(count_))});
}

void ChangedFields::replay_after(std::initializer_list<std::string_view> start) const {
  if (names_.empty() || !call_.is_replayed()) return;
  std::vector<std::string_view> request;
  request.reserve(start.size() + names_.size());
  request.insert(request.end(), start);
  request.insert(request.end(), names_.begin(), names_.end());
  call_.replay_as(request);
}

void replay_kept_expiry(Call& call, std::string_view key, const Hash& hash, std::string_view field) {
  const int64_t expiry = hash.expiry(field).value_or(no_field_expiry);
  if (expiry != no_field_expiry) {
    call.replay_as({"HPEXPIREAT", key, NumberText(expiry), "FIELDS", "1", field});
  }
}

}  // namespace trawl
