#include "engine/pubsub.h"

#include <fmt/core.h>

#include <optional>

#include "commands/connection/checks.h"
#include "commands/families.h"
#include "engine/call.h"
#include "engine/notifications.h"

namespace trawl {
namespace {

/// Names the command, a topic and the subscriptions that remain. Shard channels are counted apart.
void confirm_subscription(Call& call, TopicKind kind, std::optional<std::string_view> name) {
  Client& client = call.client;
  const auto write = [&](Reply& reply) {
    reply.push(3);
    reply.bulk(call.command.name);
    reply.bulk_or_null(name);
    reply.integer(kind == TopicKind::shard_channel ? client.shard_channels
                                                   : client.channels + client.patterns);
  };
  // It stands in for the reply, but CLIENT REPLY does not silence it.
  client.replies == Client::Replies::on ? write(call.reply) : client.deliver(write);
}

template <TopicKind kind>
void subscribe_to_topics(Call& call) {
  if (call.client.link == nullptr ||
      (kind == TopicKind::shard_channel && call.origin == Origin::transaction)) {
    fail(fmt::format("ERR {} isn't allowed for a DENY BLOCKING client", upper_case(call.command.name)));
  }
  for (const auto name : call.args.rest()) {
    call.engine.feature<PubSub>().subscribe(call.client, kind, name);
    confirm_subscription(call, kind, name);
  }
}

template <TopicKind kind>
void unsubscribe_from_topics(Call& call) {
  auto& pubsub = call.engine.feature<PubSub>();
  const auto leave = [&](const auto& names) {
    if (names.empty()) confirm_subscription(call, kind, std::nullopt);
    for (const auto& name : names) {
      pubsub.unsubscribe(call.client, kind, name);
      confirm_subscription(call, kind, name);
    }
  };
  call.args.done() ? leave(pubsub.subscriptions(call.client, kind)) : leave(call.args.rest());
}

template <TopicKind kind>
void publish_message(Call& call) {
  const auto channel = call.args.text();
  const auto message = call.args.text();
  call.reply.integer(call.engine.feature<PubSub>().publish(kind, channel, message));
  call.replay_on_replicas();
}

template <TopicKind kind>
void pubsub_channels(Call& call) {
  limit_subcommand_arguments(call, 1);
  std::vector<std::string_view> names = call.engine.feature<PubSub>().topic_names(kind);
  if (!call.args.done()) {
    const Glob pattern(call.args.text());
    std::erase_if(names, [&](std::string_view name) { return !matches_channel(pattern, name); });
  }
  call.reply.bulks(names);
}

template <TopicKind kind>
void pubsub_numsub(Call& call) {
  call.reply.array(call.args.left() * 2);
  for (const auto channel : call.args.rest()) {
    call.reply.bulk(channel);
    call.reply.integer(call.engine.feature<PubSub>().subscriber_count(kind, channel));
  }
}

void pubsub_numpat(Call& call) {
  call.reply.integer(call.engine.feature<PubSub>().topic_count(TopicKind::pattern));
}

}  // namespace

void add_pubsub_commands(CommandTable& table) {
  table.add_info(Engine::describe_if_unused<PubSub>);
  using namespace flag;
  constexpr TopicKind channel = TopicKind::channel;
  constexpr TopicKind pattern = TopicKind::pattern;
  constexpr TopicKind shard = TopicKind::shard_channel;
  constexpr uint32_t listens = pubsub | noscript | anytime;
  constexpr uint32_t publishes = pubsub | anytime | fast | may_replicate;
  constexpr uint32_t asks = pubsub | anytime;
  constexpr KeySpec shard_channels = keys_from(1, key_use::not_key);
  // clang-format off
  table.add(Group::pubsub, {
    {.name = "subscribe", .run = subscribe_to_topics<channel>, .arity = -2, .flags = listens,
     .syntax = "channel [channel ...]", .summary = "Start to receive what is published on some channels."},
    {.name = "psubscribe", .run = subscribe_to_topics<pattern>, .arity = -2, .flags = listens,
     .syntax = "pattern [pattern ...]", .summary = "Start to receive from every channel that a pattern matches."},
    {.name = "ssubscribe", .run = subscribe_to_topics<shard>, .arity = -2, .flags = listens, .keys = {shard_channels},
     .syntax = "shardchannel [shardchannel ...]", .summary = "Start to receive from some shard channels."},
    {.name = "unsubscribe", .run = unsubscribe_from_topics<channel>, .arity = -1, .flags = listens,
     .syntax = "[channel [channel ...]]", .summary = "Leave some channels, or all."},
    {.name = "punsubscribe", .run = unsubscribe_from_topics<pattern>, .arity = -1, .flags = listens,
     .syntax = "[pattern [pattern ...]]", .summary = "Give up some patterns, or all."},
    {.name = "sunsubscribe", .run = unsubscribe_from_topics<shard>, .arity = -1, .flags = listens,
     .keys = {shard_channels},
     .syntax = "[shardchannel [shardchannel ...]]", .summary = "Leave some shard channels, or all."},
    {.name = "publish", .run = publish_message<channel>, .arity = 3, .flags = publishes,
     .syntax = "channel message", .summary = "Send a message to a channel's subscribers."},
    {.name = "spublish", .run = publish_message<shard>, .arity = 3, .flags = publishes,
     .keys = {first_key(key_use::not_key)},
     .syntax = "shardchannel message", .summary = "Send a message to a shard channel's subscribers."},
    {.name = "pubsub", .summary = "Ask who is subscribed to what."},
    {.name = "pubsub|channels", .run = pubsub_channels<channel>, .arity = -2, .flags = asks,
     .syntax = "[pattern]", .summary = "List the channels that have subscribers."},
    {.name = "pubsub|shardchannels", .run = pubsub_channels<shard>, .arity = -2, .flags = asks,
     .syntax = "[pattern]", .summary = "List the shard channels that have subscribers."},
    {.name = "pubsub|numsub", .run = pubsub_numsub<channel>, .arity = -2, .flags = asks,
     .syntax = "[channel [channel ...]]", .summary = "Count each channel's subscribers, leaving patterns aside."},
    {.name = "pubsub|shardnumsub", .run = pubsub_numsub<shard>, .arity = -2, .flags = asks,
     .syntax = "[shardchannel [shardchannel ...]]", .summary = "Count each shard channel's subscribers."},
    {.name = "pubsub|numpat", .run = pubsub_numpat, .arity = 2, .flags = asks,
     .summary = "Count the different patterns that have subscribers."},
  });
  // clang-format on
  table.add_setup([](Engine& engine) { engine.feature<Notifications>(); });
}

}  // namespace trawl
