#include "features/controls/engine_copy.h"

#include <map>

#include "engine/engine.h"
#include "features/scripting/functions.h"
#include "store/payload.h"

namespace trawl {
namespace {

using CopiedKeys = std::map<int, std::vector<Entry::Owned>>;

CopiedKeys copy_keys(Engine& source, Engine& target) {
  // Valkey's saved forms, which `emulate` may ask for, can't hold every value.
  Settings exact;
  exact.rdbcompression = false;
  Store& store = target.store();
  CopiedKeys copies;
  for (const auto& db : source.store().databases()) {
    std::vector<Entry::Owned>& copied = copies[db->index()];
    copied.reserve(db->size());
    db->keys().for_each([&](const Entry& entry) {
      if (db->has_expired(entry)) return;
      // A collection clones itself only onto its own heap.
      copied.push_back(entry.is_string() ? entry.copy_as(store.heap(), entry.key(), entry.expiry())
                                         : restore_value(dump_value(entry, exact), target.types(),
                                                         store.context(), entry.key(), entry.expiry()));
      store.access().start(*copied.back());
    });
  }
  return copies;
}

void copy_functions(const Engine& source, Engine& target) {
  const auto* functions = source.find_feature<Functions>();
  if (functions != nullptr && !functions->libraries().empty()) {
    target.feature<Functions>().load(functions->sources(), Functions::Policy::flush);
  } else if (auto* previous = target.find_feature<Functions>()) {
    previous->clear();
  }
}

}  // namespace

void copy_engine(Engine& source, Engine& target) {
  source.read_clock();
  target.read_clock();

  // The settings come first, since they choose the values' encodings.
  const Settings previous = target.settings();
  target.change_settings([&](Settings& settings) { settings = source.settings(); });
  StoreContext& context = target.store().context();
  CopiedKeys copies;
  try {
    // The values are made at the source's time, though the target's own keys must not expire by it.
    context.now_ms = source.store().context().now_ms;
    context.passed_ms = source.store().context().passed_ms;
    copies = copy_keys(source, target);
    copy_functions(source, target);
  } catch (...) {
    target.read_clock();
    target.change_settings([&](Settings& settings) { settings = previous; });
    throw;
  }

  target.flush(nullptr, Freeing::soon);
  const int64_t previous_ms = target.clock().now_ms();
  target.clock() = source.clock();
  target.catch_up(previous_ms);
  for (auto& [index, entries] : copies) {
    Database& db = target.store().database(index);
    db.reserve(entries.size());
    for (Entry::Owned& entry : entries) db.changed(db.put(std::move(entry)).key(), EventClass::generic, "");
  }
}

}  // namespace trawl
