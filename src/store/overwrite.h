#pragma once

#include <string_view>

#include "config/settings.h"
#include "store/database.h"

namespace trawl {

/// The events "overwritten" and "type_changed". A command that replaces a whole value makes one of these
/// first. Unless notify-keyspace-events asks for them, the key is not looked up.
class Overwrite {
 public:
  Overwrite(Database& db, std::string_view key) : db_(db), key_(key) {
    constexpr EventMask events = mask_of(EventClass::overwritten, EventClass::type_changed);
    if ((db.store().context().settings.notify_keyspace_events & events) != 0) [[unlikely]] {
      previous_ = present_type();
    }
  }

  /// Once the new value is there.
  void announce() const {
    if (previous_ != nullptr) [[unlikely]] {
      send_events();
    }
  }

 private:
  const ValueType* present_type() const;
  void send_events() const;

  Database& db_;
  std::string_view key_;
  const ValueType* previous_ = nullptr;
};

}  // namespace trawl
