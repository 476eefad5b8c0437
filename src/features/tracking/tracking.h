#pragma once

#include <map>
#include <optional>
#include <set>
#include <string_view>
#include <variant>
#include <vector>

#include "containers/prefix_map.h"
#include "engine/client.h"
#include "engine/feature.h"
#include "features/tracking/cached_keys.h"
#include "resp/arguments.h"

namespace trawl {

/// The options of CLIENT TRACKING ON, but for its prefixes.
struct TrackingMode {
  bool broadcast = false;
  bool opt_in = false;
  bool opt_out = false;
  bool no_loop = false;

  /// The id of the client that is told instead, or zero.
  uint64_t redirect = 0;
};

/// Client-side caching: tells a client when a key that it has read, or any under its prefixes, changes.
class Tracking final : public Feature {
 public:
  /// A client has one while it is tracking.
  struct Tracker : ClientState {
    explicit Tracker(Client& owner) : client(&owner), memory(owner) {}

    Client* client;
    ClientCharge memory;
    TrackingMode mode;
    PrefixMap<std::monostate> prefixes;
    bool is_redirect_broken = false;
  };

  explicit Tracking(Engine& engine);

  /// A client that is tracking already changes its mode, and adds to its prefixes.
  void enable(Client& client, const TrackingMode& mode, Arguments prefixes);
  void disable(Client& client);

  /// Null if the client is not tracking.
  const Tracker* find(uint64_t client_id) const;

  /// CLIENT CACHING: the client's next command or transaction opts in, or out.
  void make_exception(const Client& client) { excepted_.insert(&client); }
  bool has_exception(const Client& client) const { return excepted_.contains(&client); }

  void finished(Call& call) override;
  void key_event(const KeyEvent& event) override;
  void settle() override;
  void before_replies() override;
  void flushed() override;
  void client_reset(Client& client) override { disable(client); }
  Delay maintain() override;
  void describe(Info& info) override;

 private:
  static constexpr uint64_t nobody = 0;

  struct Broadcast {
    std::set<uint64_t> listeners;

    /// The keys that have changed since the last message, each with the one client that changed it, or
    /// nobody.
    std::map<std::string, uint64_t, std::less<>> changes;
  };

  void follow_use();
  uint64_t author_of(const KeyEvent& event) const;
  void invalidate(const CachedKeys::Record& record, uint64_t author);
  void send(Broadcast& broadcast);

  /// Without keys, the message is about all of them.
  void send(const Tracker& tracker, std::optional<Arguments> keys);

  std::map<uint64_t, Tracker*> trackers_;
  std::set<const Client*> excepted_;
  CachedKeys cached_;
  PrefixMap<Broadcast> broadcasts_;
  std::vector<Broadcast*> changed_broadcasts_;
};

}  // namespace trawl
