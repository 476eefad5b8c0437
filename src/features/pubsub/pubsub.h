#pragma once

#include <array>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/function_ref.h"
#include "base/glob.h"
#include "engine/client.h"
#include "engine/feature.h"
#include "resp/reply.h"

namespace trawl {

/// What a client can subscribe to. Each kind has names of its own.
enum class TopicKind : uint8_t { channel, pattern, shard_channel };

/// Where a message comes from. It matters only in an engine that plays several nodes.
struct MessageSource {
  /// Every node gets its message, but only the deliveries at its own are counted.
  const Client* publisher = nullptr;

  /// News of a key stays at the node that holds it.
  std::optional<std::string_view> key{};
};

/// Subscriptions and the delivery of messages.
class PubSub final : public Feature {
 public:
  using Feature::Feature;

  /// Each does nothing if it is so already.
  void subscribe(Client& client, TopicKind kind, std::string_view name);
  void unsubscribe(Client& client, TopicKind kind, std::string_view name);

  static size_t subscription_count(const Client& client, TopicKind kind);
  std::vector<std::string> subscriptions(const Client& client, TopicKind kind) const;
  bool any_subscription(const Client& client,
                        FunctionRef<bool(std::string_view name, bool is_pattern)> test) const;

  /// `kind` is one of the two kinds of channel. Returns the number of deliveries.
  size_t publish(TopicKind kind, std::string_view channel, std::string_view message,
                 const MessageSource& source = {});

  bool has_subscribers() const { return member_count_ > 0; }

  /// What all subscriptions hold, which is not on the heap of the data.
  size_t memory_usage() const { return memory_usage_; }

  /// Given a client that asks, these three tell only of the subscribers at its node.
  size_t subscriber_count(TopicKind kind, std::string_view name, const Client* asker = nullptr) const;
  size_t topic_count(TopicKind kind, const Client* asker = nullptr) const;

  /// The names last until a subscription next ends.
  std::vector<std::string_view> topic_names(TopicKind kind, const Client* asker = nullptr) const;

  Verdict admit(Call& call) override;
  void client_reset(Client& client) override;
  void describe(Info& info) override;

 private:
  static constexpr size_t kind_count = 3;

  struct Subscriber {
    Client* client;

    // Where the client's Member keeps this subscriber's index, so that leaving needs no search.
    size_t* place;
  };

  /// It exists for as long as it has subscribers.
  struct Topic {
    std::vector<Subscriber> subscribers;
    std::unique_ptr<Glob> pattern;
  };
  using Topics = std::map<std::string, Topic, std::less<>>;

  /// A client has one while it has subscriptions.
  struct Member : ClientState {
    explicit Member(Client& client) : memory(client) {}

    /// For each kind, the client's places by the topic's name.
    std::array<std::map<std::string_view, size_t>, kind_count> places;
    ClientCharge memory;
  };

  /// Each subscriber answers for the whole topic, since any of them would keep it.
  static size_t subscription_memory(const Topics::value_type& topic);

  Topics& topics(TopicKind kind) { return topics_[static_cast<size_t>(kind)]; }
  const Topics& topics(TopicKind kind) const { return topics_[static_cast<size_t>(kind)]; }
  size_t deliver(const Topic& topic, Arguments parts, const MessageSource& source);
  size_t count_beside(const Topic& topic, const Client* client) const;

  std::array<Topics, kind_count> topics_;
  size_t member_count_ = 0;
  size_t memory_usage_ = 0;
  Reply encoded_;
};

/// As Glob::matches(), except that not even `*` matches an empty channel name, as in Redis.
inline bool matches_channel(const Glob& pattern, std::string_view channel) {
  return pattern.matches(channel) && !(channel.empty() && pattern.matches_everything());
}

}  // namespace trawl
