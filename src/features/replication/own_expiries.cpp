#include "features/replication/own_expiries.h"

#include <algorithm>
#include <string>
#include <utility>

#include "base/numbers.h"

namespace trawl {

size_t OwnExpiries::size() const {
  size_t count = 0;
  for (const auto& [index, table] : tables_) count += table.dict().size();
  return count;
}

void OwnExpiries::key_event(const KeyEvent& event) {
  if (!event.modified) return;
  if (!engine_.store().expiry_rules.replaying) return follow(event.db, event.key);
  const Entry* tracked = find(event.db, event.key);
  if (tracked == nullptr) return;
  const Entry* entry = event.db.keys().find(event.key);
  if (entry != nullptr && parse_integer(tracked->string()) == entry->expiry()) {
    return follow(event.db, event.key);
  }
  // The primary has removed the key or given it another expiry, and so taken it back.
  TimedTable& table = tables_.at(event.db.index());
  table.remove(table.dict().locate(event.key));
}

void OwnExpiries::database_replaced(const Database& db, const Database* incoming) {
  if (incoming == nullptr) {
    tables_.erase(db.index());
  } else if (db.index() < incoming->index()) {
    // A swap is announced from both sides.
    const StoreContext& context = engine_.store().context();
    std::swap(tables_.try_emplace(db.index(), context).first->second,
              tables_.try_emplace(incoming->index(), context).first->second);
  }
}

void OwnExpiries::free_keys_of(Call& call) {
  if (tables_.empty() || !call.is_write()) return;
  const Arguments request = call.args.all();
  call.command.for_each_key(request, [&](size_t index, uint16_t /*use*/) {
    if (find(call.db, request[index]) != nullptr) free_due(call.db, request[index]);
  });
}

Delay OwnExpiries::maintain() {
  constexpr int keys_a_step = 256;
  Store& store = engine_.store();
  if (!store.expiry_rules.active || store.expiry_rules.writes_paused) return std::nullopt;
  Delay delay;
  for (const auto& [index, table] : tables_) {
    for (int step = 0; step < keys_a_step; ++step) {
      const Entry* soonest = table.queue().soonest();
      if (soonest == nullptr || !store.context().has_passed(soonest->expiry())) break;
      free_due(store.database(index), std::string(soonest->key()));
    }
    if (const Entry* next = table.queue().soonest()) {
      delay = sooner(delay, engine_.delay_until(next->expiry()));
    }
  }
  return delay;
}

/// Looks the key up as a primary would.
void OwnExpiries::free_due(Database& db, std::string_view key) {
  struct AsPrimary {
    ExpiryRules& rules;
    ~AsPrimary() { rules.follows_primary = true; }
  };
  const AsPrimary scope{engine_.store().expiry_rules};
  scope.rules.follows_primary = false;
  db.peek(key);
  follow(db, key);
}

void OwnExpiries::follow(const Database& db, std::string_view key) {
  const Entry* entry = db.keys().find(key);
  int64_t due = entry != nullptr && entry->has_expiry() ? entry->expiry() : INT64_MAX;
  if (entry != nullptr && entry->collection() != nullptr) {
    due = std::min(due, entry->collection()->next_expiry().value_or(INT64_MAX));
  }
  if (due == INT64_MAX && find(db, key) == nullptr) return;
  Store& store = engine_.store();
  TimedTable& table = tables_.try_emplace(db.index(), store.context()).first->second;
  const TimedTable::Slot slot = table.dict().locate(key);
  if (entry == nullptr || due == INT64_MAX) {
    table.remove(slot);
  } else {
    table.put(slot, Entry::make(store.heap(), key, NumberText(entry->expiry()), std::max<int64_t>(due, 0)));
    if (const Delay delay = engine_.delay_until(due)) engine_.wake_within(*delay);
  }
}

const Entry* OwnExpiries::find(const Database& db, std::string_view key) const {
  const auto table = tables_.find(db.index());
  return table != tables_.end() ? table->second.dict().find(key) : nullptr;
}

}  // namespace trawl
