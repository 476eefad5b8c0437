#include "store/evictor.h"

#include <algorithm>

namespace trawl {

bool Evictor::evict_one() {
  const Victim victim = choose();
  if (victim.entry == nullptr) return false;
  victim.db->discard(*victim.entry, EventClass::evicted, "evicted");
  return true;
}

Evictor::Victim Evictor::choose() {
  switch (store_.context().settings.maxmemory_policy) {
    case EvictionPolicy::volatile_lru:
    case EvictionPolicy::volatile_lrm:
    case EvictionPolicy::volatile_lfu: return coldest(true);
    case EvictionPolicy::allkeys_lru:
    case EvictionPolicy::allkeys_lrm:
    case EvictionPolicy::allkeys_lfu: return coldest(false);
    case EvictionPolicy::volatile_random: return draw(true);
    case EvictionPolicy::allkeys_random: return draw(false);
    case EvictionPolicy::volatile_ttl: return soonest_to_expire();
    case EvictionPolicy::noeviction: break;
  }
  return {};
}

Evictor::Victim Evictor::draw(bool only_expiring) {
  const auto size_of = [&](const Database& db) { return only_expiring ? db.expiring().size() : db.size(); };
  size_t total = 0;
  for (const auto& db : store_.databases()) total += size_of(*db);
  size_t place = random_.below(total);
  for (const auto& db : store_.databases()) {
    if (place < size_of(*db)) {
      return {db.get(), only_expiring ? &db->expiring()[place] : db->keys().random(random_)};
    }
    place -= size_of(*db);
  }
  return {};
}

Evictor::Victim Evictor::soonest_to_expire() const {
  Victim victim;
  for (const auto& db : store_.databases()) {
    const Entry* entry = db->expiring().soonest();
    if (entry != nullptr && (victim.entry == nullptr || entry->expiry() < victim.entry->expiry())) {
      victim = {db.get(), entry};
    }
  }
  return victim;
}

Evictor::Victim Evictor::coldest(bool only_expiring) {
  constexpr size_t pool_size = 16;
  for (;;) {
    for (int64_t sample = 0; sample < store_.context().settings.maxmemory_samples; ++sample) {
      const Victim drawn = draw(only_expiring);
      if (drawn.entry == nullptr) return {};
      const int64_t cold = coldness(*drawn.entry);
      if (pool_.size() == pool_size) {
        if (cold <= pool_.front().coldness) continue;
        pool_.erase(pool_.begin());
      }
      const auto place = std::partition_point(pool_.begin(), pool_.end(),
                                              [&](const Candidate& other) { return other.coldness < cold; });
      pool_.insert(place, {cold, drawn.db, std::string(drawn.entry->key())});
    }
    while (!pool_.empty()) {
      const Candidate candidate = std::move(pool_.back());
      pool_.pop_back();
      // Since it was sampled, the key may have gone, lost its expiry or been used.
      const Entry* entry = candidate.db->keys().find(candidate.key);
      if (entry != nullptr && (!only_expiring || entry->has_expiry()) &&
          coldness(*entry) >= candidate.coldness) {
        return {candidate.db, entry};
      }
    }
  }
}

int64_t Evictor::coldness(const Entry& entry) const {
  const AccessMeter& access = store_.access();
  return access.counts_frequency() ? UINT8_MAX - access.frequency(entry) : access.idle_seconds(entry);
}

}  // namespace trawl
