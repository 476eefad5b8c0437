#pragma once

#include <span>
#include <string_view>

#include "config/event_classes.h"

namespace trawl {

class Database;

struct KeyEvent {
  Database& db;
  std::string_view key;
  EventClass event_class;

  /// As keyspace notifications give it. Empty for a change that has none.
  std::string_view name;

  /// False for what WATCH and client-side caches ignore: "keymiss", "new", "xgroup-create".
  bool modified;

  /// The fields of a hash that changed. They may be left out unless notify-keyspace-events asks for them.
  std::span<const std::string_view> subkeys{};
};

/// Hears what happens in a store. It must not change any data.
class StoreListener {
 public:
  virtual void key_event(const KeyEvent& event) = 0;

  /// All of `db` is about to give way to the contents of `incoming`, or to nothing.
  virtual void database_replaced(Database& db, const Database* incoming) = 0;

  /// The store has removed something of its own accord, and `command` would do the same.
  virtual void removed(Database& db, std::span<const std::string_view> command) = 0;

 protected:
  ~StoreListener() = default;
};

}  // namespace trawl
