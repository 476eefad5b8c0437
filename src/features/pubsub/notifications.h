#pragma once

#include "engine/feature.h"

namespace trawl {

/// Keyspace notifications: publishes the key events that notify-keyspace-events asks for.
class Notifications final : public Feature {
 public:
  explicit Notifications(Engine& engine);

  void key_event(const KeyEvent& event) override;
  void settings_changed(const Settings& /*previous*/) override { follow_setting(); }

 private:
  void follow_setting();
};

}  // namespace trawl
