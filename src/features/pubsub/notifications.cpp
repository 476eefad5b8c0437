#include "features/pubsub/notifications.h"

#include <fmt/core.h>

#include <iterator>
#include <string>

#include "engine/engine.h"
#include "features/pubsub/pubsub.h"

namespace trawl {
namespace {

/// Each name has its length before it, since it may hold a comma: "5:plums,4:figs".
std::string list_subkeys(Arguments subkeys) {
  std::string list;
  for (const std::string_view name : subkeys) {
    fmt::format_to(std::back_inserter(list), "{}{}:{}", list.empty() ? "" : ",", name.size(), name);
  }
  return list;
}

void publish_subkeys(PubSub& pubsub, const KeyEvent& event, EventMask wanted) {
  const int db = event.db.index();
  const std::string list = list_subkeys(event.subkeys);
  const auto publish = [&](const std::string& channel, std::string_view message) {
    pubsub.publish(TopicKind::channel, channel, message, {.key = event.key});
  };
  if (includes(wanted, EventClass::subkeyspace)) {
    publish(fmt::format("__subkeyspace@{}__:{}", db, event.key), fmt::format("{}|{}", event.name, list));
  }
  if (includes(wanted, EventClass::subkeyevent)) {
    publish(fmt::format("__subkeyevent@{}__:{}", db, event.name),
            fmt::format("{}:{}|{}", event.key.size(), event.key, list));
  }
  // A newline in the key would hide where the field's name starts.
  if (includes(wanted, EventClass::subkeyspaceitem) && event.key.find('\n') == std::string_view::npos) {
    for (const std::string_view name : event.subkeys) {
      publish(fmt::format("__subkeyspaceitem@{}__:{}\n{}", db, event.key, name), event.name);
    }
  }
  if (includes(wanted, EventClass::subkeyspaceevent)) {
    publish(fmt::format("__subkeyspaceevent@{}__:{}|{}", db, event.name, event.key), list);
  }
}

}  // namespace

Notifications::Notifications(Engine& engine) : Feature(engine) { follow_setting(); }

void Notifications::key_event(const KeyEvent& event) {
  const EventMask wanted = engine().settings().notify_keyspace_events;
  if (event.name.empty() || !includes(wanted, event.event_class)) return;
  auto* pubsub = engine().find_feature<PubSub>();
  if (pubsub == nullptr || !pubsub->has_subscribers()) return;

  const int db = event.db.index();
  if (includes(wanted, EventClass::keyspace)) {
    pubsub->publish(TopicKind::channel, fmt::format("__keyspace@{}__:{}", db, event.key), event.name,
                    {.key = event.key});
  }
  if (includes(wanted, EventClass::keyevent)) {
    pubsub->publish(TopicKind::channel, fmt::format("__keyevent@{}__:{}", db, event.name), event.key,
                    {.key = event.key});
  }
  if ((wanted & subkey_channels) != 0 && !event.subkeys.empty()) publish_subkeys(*pubsub, event, wanted);
}

void Notifications::follow_setting() {
  constexpr EventMask channels = mask_of(EventClass::keyspace, EventClass::keyevent) | subkey_channels;
  listen(Hook::key_events, (engine().settings().notify_keyspace_events & channels) != 0);
}

}  // namespace trawl
