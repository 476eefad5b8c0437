#include "features/pubsub/notifications.h"

#include <fmt/core.h>

#include "engine/engine.h"
#include "features/pubsub/pubsub.h"

namespace trawl {

Notifications::Notifications(Engine& engine) : Feature(engine) { follow_setting(); }

void Notifications::key_event(const KeyEvent& event) {
  const EventMask wanted = engine().settings().notify_keyspace_events;
  if (event.name.empty() || !includes(wanted, event.event_class)) return;
  auto* pubsub = engine().find_feature<PubSub>();
  if (pubsub == nullptr || !pubsub->has_subscribers()) return;

  const int db = event.db.index();
  if (includes(wanted, EventClass::keyspace)) {
    pubsub->publish(TopicKind::channel, fmt::format("__keyspace@{}__:{}", db, event.key), event.name);
  }
  if (includes(wanted, EventClass::keyevent)) {
    pubsub->publish(TopicKind::channel, fmt::format("__keyevent@{}__:{}", db, event.name), event.key);
  }
}

void Notifications::follow_setting() {
  const EventMask wanted = engine().settings().notify_keyspace_events;
  listen(Hook::key_events, includes(wanted, EventClass::keyspace) || includes(wanted, EventClass::keyevent));
}

}  // namespace trawl
