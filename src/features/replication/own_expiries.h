#pragma once

#include <map>

#include "engine/call.h"
#include "store/timed_table.h"

namespace trawl {

/// A writable replica's keys that expire, or have fields that do, since its own clients wrote them. The
/// primary knows nothing of that and will send no DEL, so the replica must free them itself.
class OwnExpiries {
 public:
  explicit OwnExpiries(Engine& engine) : engine_(engine) {}

  size_t size() const;
  void clear() { tables_.clear(); }

  void key_event(const KeyEvent& event);
  void database_replaced(const Database& db, const Database* incoming);

  /// A write must not build on what has expired.
  void free_keys_of(Call& call);

  Delay maintain();

 private:
  void free_due(Database& db, std::string_view key);
  void follow(const Database& db, std::string_view key);
  const Entry* find(const Database& db, std::string_view key) const;

  Engine& engine_;

  /// By database. Each entry expires when its key or first field does, and holds the key's own expiry.
  std::map<int, TimedTable> tables_;
};

}  // namespace trawl
