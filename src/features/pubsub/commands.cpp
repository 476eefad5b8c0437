#include <fmt/core.h>

#include <optional>
#include <utility>

#include "engine/call.h"
#include "engine/client_report.h"
#include "features/pubsub/notifications.h"
#include "features/pubsub/pubsub.h"

namespace trawl {
namespace {

constexpr Group pubsub_group{"pubsub"};

/// Names the command, a topic and the subscriptions that remain. Shard channels are counted apart.
void confirm_subscription(Call& call, TopicKind kind, std::optional<std::string_view> name) {
  Client& client = call.client;
  const auto count = [&](TopicKind counted) { return PubSub::subscription_count(client, counted); };
  const auto write = [&](Reply& reply) {
    reply.push(3);
    reply.bulk(call.command.name);
    reply.bulk_or_null(name);
    reply.integer(kind == TopicKind::shard_channel ? count(kind)
                                                   : count(TopicKind::channel) + count(TopicKind::pattern));
  };
  // It stands in for the reply, but CLIENT REPLY does not silence it.
  client.replies == Client::Replies::on ? write(call.reply) : client.deliver(write);
}

/// Redis counts subscriptions towards maxmemory, and since 8.8 refuses those that don't fit.
void check_room_for_topics(const Call& call, Arguments names) {
  const Settings& settings = call.settings();
  if (settings.maxmemory == 0 || !call.command.has(flag::denyoom)) return;
  size_t needed = call.engine.feature<PubSub>().memory_usage();
  if (settings.maxmemory_policy == EvictionPolicy::noeviction) needed += call.engine.used_memory();
  for (const auto name : names) needed += name.size();
  if (std::cmp_greater(needed, settings.maxmemory)) fail(errors::over_maxmemory);
}

template <TopicKind kind>
void subscribe_to_topics(Call& call) {
  if (call.client.link == nullptr ||
      (kind == TopicKind::shard_channel && call.origin == Origin::transaction)) {
    fail(fmt::format("ERR {} isn't allowed for a DENY BLOCKING client", upper_case(call.command.name)));
  }
  const Arguments names = call.args.rest();
  check_room_for_topics(call, names);
  for (const auto name : names) {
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
  call.reply.integer(
      call.engine.feature<PubSub>().publish(kind, channel, message, {.publisher = &call.client}));
  call.replay_on_replicas();
}

template <TopicKind kind>
void pubsub_channels(Call& call) {
  call.limit_arguments(1);
  std::vector<std::string_view> names = call.engine.feature<PubSub>().topic_names(kind, &call.client);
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
    call.reply.integer(call.engine.feature<PubSub>().subscriber_count(kind, channel, &call.client));
  }
}

void pubsub_numpat(Call& call) {
  call.reply.integer(call.engine.feature<PubSub>().topic_count(TopicKind::pattern, &call.client));
}

void report_subscriptions(const Client& client, ClientReport& report) {
  report.set("sub", PubSub::subscription_count(client, TopicKind::channel));
  report.set("psub", PubSub::subscription_count(client, TopicKind::pattern));
  report.set("ssub", PubSub::subscription_count(client, TopicKind::shard_channel));
}

}  // namespace

void add_pubsub(Catalog& catalog) {
  catalog.add_feature<PubSub>();
  catalog.add_feature<Notifications>(Start::with_every_engine);
  catalog.client_describers.push_back(report_subscriptions);
  CommandTable& table = catalog.commands;
  using namespace flag;
  constexpr TopicKind channel = TopicKind::channel;
  constexpr TopicKind pattern = TopicKind::pattern;
  constexpr TopicKind shard = TopicKind::shard_channel;
  constexpr Flags listens = pubsub | noscript | anytime | while_subscribed;
  constexpr Flags publishes = pubsub | anytime | fast | may_replicate | changes_nothing_itself;
  constexpr Flags asks = pubsub | anytime;
  constexpr Revision needs_memory{.change = {"8.8.0"}, .added = denyoom};
  constexpr KeySpec shard_channels = keys_from(1, key_use::not_key);
  // clang-format off
  table.add(pubsub_group, {
    {.name = "subscribe", .run = subscribe_to_topics<channel>, .arity = -2, .flags = listens,
     .channels = Channels::all,
     .syntax = "channel [channel ...]", .summary = "Start to receive what is published on some channels.",
     .since = "2.0.0", .revisions = {needs_memory}},
    {.name = "psubscribe", .run = subscribe_to_topics<pattern>, .arity = -2, .flags = listens,
     .channels = Channels::patterns,
     .syntax = "pattern [pattern ...]", .summary = "Start to receive from every channel that a pattern matches.",
     .since = "2.0.0", .revisions = {needs_memory}},
    {.name = "ssubscribe", .run = subscribe_to_topics<shard>, .arity = -2, .flags = listens,
     .keys = {shard_channels}, .channels = Channels::all,
     .syntax = "shardchannel [shardchannel ...]", .summary = "Start to receive from some shard channels.",
     .since = "7.0.0", .revisions = {needs_memory}},
    {.name = "unsubscribe", .run = unsubscribe_from_topics<channel>, .arity = -1, .flags = listens,
     .syntax = "[channel [channel ...]]", .summary = "Leave some channels, or all.", .since = "2.0.0"},
    {.name = "punsubscribe", .run = unsubscribe_from_topics<pattern>, .arity = -1, .flags = listens,
     .syntax = "[pattern [pattern ...]]", .summary = "Give up some patterns, or all.", .since = "2.0.0"},
    {.name = "sunsubscribe", .run = unsubscribe_from_topics<shard>, .arity = -1, .flags = listens,
     .keys = {shard_channels},
     .syntax = "[shardchannel [shardchannel ...]]", .summary = "Leave some shard channels, or all.",
     .since = "7.0.0"},
    {.name = "publish", .run = publish_message<channel>, .arity = 3, .flags = publishes, .channels = Channels::first,
     .syntax = "channel message", .summary = "Send a message to a channel's subscribers.", .since = "2.0.0"},
    {.name = "spublish", .run = publish_message<shard>, .arity = 3, .flags = publishes,
     .keys = {first_key(key_use::not_key)}, .channels = Channels::first,
     .syntax = "shardchannel message", .summary = "Send a message to a shard channel's subscribers.",
     .since = "7.0.0"},
    {.name = "pubsub", .summary = "Ask who is subscribed to what.", .since = "2.8.0"},
    {.name = "pubsub|channels", .run = pubsub_channels<channel>, .arity = -2, .flags = asks,
     .syntax = "[pattern]", .summary = "List the channels that have subscribers.", .since = "2.8.0"},
    {.name = "pubsub|shardchannels", .run = pubsub_channels<shard>, .arity = -2, .flags = asks,
     .syntax = "[pattern]", .summary = "List the shard channels that have subscribers.", .since = "7.0.0"},
    {.name = "pubsub|numsub", .run = pubsub_numsub<channel>, .arity = -2, .flags = asks,
     .syntax = "[channel [channel ...]]", .summary = "Count each channel's subscribers, leaving patterns aside.",
     .since = "2.8.0"},
    {.name = "pubsub|shardnumsub", .run = pubsub_numsub<shard>, .arity = -2, .flags = asks,
     .syntax = "[shardchannel [shardchannel ...]]", .summary = "Count each shard channel's subscribers.",
     .since = "7.0.0"},
    {.name = "pubsub|numpat", .run = pubsub_numpat, .arity = 2, .flags = asks,
     .summary = "Count the different patterns that have subscribers.", .since = "2.8.0"},
  });
  // clang-format on
}

}  // namespace trawl
