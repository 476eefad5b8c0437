#include "store/store.h"

#include <algorithm>

#include "config/settings.h"
#include "store/database.h"

namespace trawl {

Store::Store(const Settings& settings, uint64_t seed) : context_{heap_, settings, seed}, access_(context_) {}

Store::~Store() = default;

int Store::database_count() const { return static_cast<int>(context_.settings.databases); }

Database& Store::database(int64_t index) {
  if (index < 0 || index >= database_count()) fail(errors::bad_database);
  const auto place = std::partition_point(databases_.begin(), databases_.end(),
                                          [&](const auto& db) { return db->index() < index; });
  if (place != databases_.end() && (*place)->index() == index) return **place;
  return **databases_.insert(place, std::make_unique<Database>(*this, static_cast<int>(index)));
}

void Store::reseed(uint64_t seed) {
  context_.seed = seed;
  for (const auto& db : databases_) db->reseed();
}

bool Store::expire_some() {
  if (!context_.has_passed(next_expiry_) || !expiry_rules.removes()) return false;
  next_expiry_ = INT64_MAX;
  for (const auto& db : databases_) {
    db->expire_some();
    expect_expiry(db->next_expiry());
  }
  return context_.has_passed(next_expiry_);
}

bool Store::index_some() {
  return std::any_of(databases_.begin(), databases_.end(), [](const auto& db) { return db->index_some(); });
}

bool Store::rehash_some() {
  constexpr size_t buckets_a_step = 256;
  for (const auto& db : databases_) {
    HashTable& table = db->keys().table();
    if (!table.rehashing() || table.held()) continue;
    table.rehash(buckets_a_step);
    return true;
  }
  return false;
}

}  // namespace trawl
