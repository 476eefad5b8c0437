#include "features/controls/checkpoints.h"

#include "engine/engine.h"

namespace trawl {

void Checkpoints::save(std::string_view name) {
  Store& store = engine().store();
  Checkpoint checkpoint{store.now_ms()};
  for (const auto& db : store.databases()) {
    std::vector<Entry::Owned>& entries = checkpoint.databases[db->index()];
    entries.reserve(db->size());
    db->keys().for_each([&](const Entry& entry) {
      if (!db->has_expired(entry)) {
        entries.push_back(entry.copy_as(store.heap(), entry.key(), entry.expiry()));
      }
    });
  }
  checkpoints_.insert_or_assign(std::string(name), std::move(checkpoint));
}

void Checkpoints::load(std::string_view name) {
  const auto found = checkpoints_.find(name);
  if (found == checkpoints_.end()) fail("ERR no such checkpoint");
  Store& store = engine().store();
  const int64_t shift = store.now_ms() - found->second.saved_ms;
  const auto shifted = [&](int64_t expiry) {
    return expiry == no_expiry ? no_expiry
                               : std::min(expiry, INT64_MAX - std::max<int64_t>(shift, 0)) + shift;
  };

  // All is copied before anything is removed, in case memory runs out.
  std::map<int, std::vector<Entry::Owned>> copies;
  for (const auto& [index, entries] : found->second.databases) {
    std::vector<Entry::Owned>& copied = copies[index];
    copied.reserve(entries.size());
    for (const Entry::Owned& entry : entries) {
      copied.push_back(entry->copy_as(store.heap(), entry->key(), shifted(entry->expiry())));
      if (Collection* collection = copied.back()->collection()) collection->shift_expiries(shift);
      store.access().start(*copied.back());
    }
  }
  engine().flush(nullptr, Freeing::soon);
  for (auto& [index, entries] : copies) {
    Database& db = store.database(index);
    db.reserve(entries.size());
    for (Entry::Owned& entry : entries) db.changed(db.put(std::move(entry)).key(), EventClass::generic, "");
  }
}

bool Checkpoints::remove(std::string_view name) { return checkpoints_.erase(std::string(name)) > 0; }

std::vector<std::string_view> Checkpoints::names() const {
  std::vector<std::string_view> names;
  names.reserve(checkpoints_.size());
  for (const auto& [name, checkpoint] : checkpoints_) names.emplace_back(name);
  return names;
}

}  // namespace trawl
