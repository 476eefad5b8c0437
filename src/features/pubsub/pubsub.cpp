#include "features/pubsub/pubsub.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "engine/call.h"
#include "engine/info.h"
#include "engine/node_map.h"

namespace trawl {
namespace {

constexpr std::array topic_kinds{TopicKind::channel, TopicKind::pattern, TopicKind::shard_channel};

}  // namespace

void PubSub::subscribe(Client& client, TopicKind kind, std::string_view name) {
  // In this order, a failed allocation leaves nothing that delivery or leaving would trip over.
  auto pattern = kind == TopicKind::pattern ? std::make_unique<Glob>(name) : nullptr;
  const auto found = topics(kind).try_emplace(std::string(name), Topic{{}, std::move(pattern)}).first;
  auto& [kept_name, topic] = *found;
  if (topic.subscribers.size() == topic.subscribers.capacity()) {
    topic.subscribers.reserve(std::max<size_t>(2 * topic.subscribers.size(), 1));
  }
  auto& member = client.state<Member>();
  auto& places = member.places[static_cast<size_t>(kind)];
  const auto [place, is_new] = places.emplace(kept_name, topic.subscribers.size());
  if (!is_new) return;
  topic.subscribers.push_back({&client, &place->second});
  member_count_ += std::exchange(client.is_subscriber, true) ? 0 : 1;
  listen(Hook::admit);
  memory_usage_ += subscription_memory(*found);
  member.memory.add(subscription_memory(*found));
}

size_t PubSub::subscription_memory(const Topics::value_type& topic) {
  const Glob* pattern = topic.second.pattern.get();
  return topic.first.size() + sizeof(topic) + sizeof(Subscriber) + sizeof(std::string_view) + sizeof(size_t) +
         2 * ClientCharge::node_overhead + (pattern != nullptr ? pattern->memory_usage() : 0);
}

void PubSub::unsubscribe(Client& client, TopicKind kind, std::string_view name) {
  if (!client.is_subscriber) return;
  auto& member = client.state<Member>();
  const auto place = member.places[static_cast<size_t>(kind)].extract(name);
  if (!place) return;

  const auto topic = topics(kind).find(name);
  memory_usage_ -= subscription_memory(*topic);
  member.memory.refund(subscription_memory(*topic));
  std::vector<Subscriber>& subscribers = topic->second.subscribers;
  *subscribers.back().place = place.mapped();
  subscribers[place.mapped()] = subscribers.back();
  subscribers.pop_back();
  if (subscribers.empty()) topics(kind).erase(topic);

  if (!std::all_of(member.places.begin(), member.places.end(),
                   [](const auto& places) { return places.empty(); })) {
    return;
  }
  client.drop_state<Member>();
  client.is_subscriber = false;
  --member_count_;
  listen(Hook::admit, has_subscribers());
}

size_t PubSub::subscription_count(const Client& client, TopicKind kind) {
  return client.is_subscriber ? client.find_state<Member>()->places[static_cast<size_t>(kind)].size() : 0;
}

std::vector<std::string> PubSub::subscriptions(const Client& client, TopicKind kind) const {
  std::vector<std::string> names;
  if (!client.is_subscriber) return names;
  for (const auto& [name, place] : client.find_state<Member>()->places[static_cast<size_t>(kind)]) {
    names.emplace_back(name);
  }
  return names;
}

bool PubSub::any_subscription(const Client& client, FunctionRef<bool(std::string_view, bool)> test) const {
  for (const TopicKind kind : topic_kinds) {
    for (const std::string& name : subscriptions(client, kind)) {
      if (test(name, kind == TopicKind::pattern)) return true;
    }
  }
  return false;
}

size_t PubSub::publish(TopicKind kind, std::string_view channel, std::string_view message,
                       const MessageSource& source) {
  const bool is_shard = kind == TopicKind::shard_channel;
  size_t deliveries = 0;
  if (const auto topic = topics(kind).find(channel); topic != topics(kind).end()) {
    deliveries += deliver(topic->second, {{is_shard ? "smessage" : "message", channel, message}}, source);
  }
  if (is_shard) return deliveries;
  for (const auto& [name, topic] : topics(TopicKind::pattern)) {
    if (matches_channel(*topic.pattern, channel)) {
      deliveries += deliver(topic, {{"pmessage", name, channel, message}}, source);
    }
  }
  return deliveries;
}

/// The protocols differ only in a push's header, so the rest is encoded once for everyone.
size_t PubSub::deliver(const Topic& topic, Arguments parts, const MessageSource& source) {
  constexpr size_t kept_capacity = 64 * 1024;
  encoded_.rewind(0);
  for (const std::string_view part : parts) encoded_.bulk(part);
  const auto write = [count = parts.size(), body = encoded_.view()](Reply& reply) {
    reply.push(count);
    reply.raw(body);
  };
  const NodeMap* nodes = source.key ? engine().nodes : nullptr;
  for (const Subscriber& subscriber : topic.subscribers) {
    if (nodes == nullptr || nodes->holds(*subscriber.client, *source.key)) subscriber.client->deliver(write);
  }
  encoded_.rewind(0);
  encoded_.bytes().recycle(kept_capacity);
  return count_beside(topic, source.publisher);
}

size_t PubSub::count_beside(const Topic& topic, const Client* client) const {
  const NodeMap* nodes = engine().nodes;
  if (nodes == nullptr || client == nullptr) return topic.subscribers.size();
  return std::ranges::count_if(
      topic.subscribers, [&](const Subscriber& each) { return nodes->share_node(*each.client, *client); });
}

size_t PubSub::topic_count(TopicKind kind, const Client* asker) const {
  return engine().nodes != nullptr ? topic_names(kind, asker).size() : topics(kind).size();
}

size_t PubSub::subscriber_count(TopicKind kind, std::string_view name, const Client* asker) const {
  const auto topic = topics(kind).find(name);
  return topic != topics(kind).end() ? count_beside(topic->second, asker) : 0;
}

std::vector<std::string_view> PubSub::topic_names(TopicKind kind, const Client* asker) const {
  std::vector<std::string_view> names;
  for (const auto& [name, topic] : topics(kind)) {
    if (count_beside(topic, asker) > 0) names.emplace_back(name);
  }
  return names;
}

/// RESP2 has no pushes, so a subscriber could not tell most replies from messages.
Verdict PubSub::admit(Call& call) {
  if (call.client.is_subscriber && call.reply.protocol() == 2 && call.origin == Origin::client &&
      !call.command.has(flag::while_subscribed)) {
    fail(fmt::format(
        "ERR Can't execute '{}': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET are "
        "allowed in this context",
        call.command.name));
  }
  return Verdict::proceed;
}

void PubSub::client_reset(Client& client) {
  for (const TopicKind kind : topic_kinds) {
    // Leaving must not need memory.
    while (subscription_count(client, kind) > 0) {
      unsubscribe(client, kind,
                  client.find_state<Member>()->places[static_cast<size_t>(kind)].begin()->first);
    }
  }
}

void PubSub::describe(Info& info) {
  info.set("clients", "pubsub_clients", member_count_);
  info.set("stats", "pubsub_channels", topic_count(TopicKind::channel));
  info.set("stats", "pubsub_patterns", topic_count(TopicKind::pattern));
  info.set("stats", "pubsubshard_channels", topic_count(TopicKind::shard_channel));
}

}  // namespace trawl
