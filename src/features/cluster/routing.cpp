// The part of TestCluster that decides whether a node serves a request.

#include <fmt/core.h>

#include <algorithm>

#include "features/cluster/addresses.h"
#include "features/cluster/slot_owner.h"
#include "features/cluster/test_cluster.h"
#include "features/transactions/transaction.h"

namespace trawl {

/// What a request, or a whole transaction, asks of a node.
struct TestCluster::Demand {
  void add(const Command& command, Arguments request) {
    // A client may leave a shard channel wherever it is.
    if (command.has(flag::pubsub) && command.channels == Channels::none) return;
    command.for_each_key(request, [&](size_t index, uint16_t use) {
      is_shared &= slot.add(request[index]);
      if ((use & key_use::not_key) == 0) keys.push_back(request[index]);
    });
  }

  CommonSlot slot;
  bool is_shared = true;

  /// Without channels and cursors, which have a slot too.
  std::vector<std::string_view> keys;
  bool writes = false;
  bool has_asked = false;
};

/// Any other command that ends then changes the count, so nothing has to take the permission away.
void TestCluster::accept_asking(Client& client) {
  client.state<Visit>().asking_after = client.traffic.commands + 1;
}

Verdict TestCluster::admit(Call& call) {
  Client& connection = call.client.principal();
  // EXEC has answered for its commands. The program that embeds the server is at no node.
  if (call.origin == Origin::transaction || connection.link == nullptr || call.client.is_replaying()) {
    return Verdict::proceed;
  }
  auto& visit = connection.state<Visit>();
  if (call.origin == Origin::client) {
    const uint64_t multi = connection.queue ? 1 : 0;
    visit.has_asked =
        visit.asking_after == connection.traffic.commands - multi || call.command.has(flag::asking);
  }
  const Transaction* transaction = call.command.has(flag::runs_queue) ? transaction_of(call.client) : nullptr;
  Demand demand;
  demand.add(call.command, call.args.all());
  demand.writes = call.is_write() && !call.command.has(flag::test_control);
  demand.has_asked = visit.has_asked;
  if (transaction != nullptr) {
    for (const Transaction::Queued& queued : transaction->commands()) {
      demand.add(*queued.command, queued.arguments.view());
    }
  }
  if (call.origin == Origin::script) {
    admit_from_script(call, demand);
    return Verdict::proceed;
  }
  visit.slot = demand.slot.first();
  visit.only_reads = !demand.writes;

  const int slot = visit.slot.value_or(0);
  std::string error;
  switch (route(connection, demand)) {
    case Route::here: return Verdict::proceed;
    case Route::moved: error = redirection("MOVED", connection, slot, layout_.owner_of(slot)); break;
    case Route::ask: error = redirection("ASK", connection, slot, layout_.move_of(slot)->target); break;
    case Route::try_again: error = "TRYAGAIN Multiple keys request during rehashing of slot"; break;
    case Route::read_only: fail(errors::read_only_replica);
  }
  if (transaction != nullptr || !connection.queue) visit.asking_after.reset();
  if (transaction == nullptr) fail(error);
  return refuse_transaction(call, error);
}

void TestCluster::admit_from_script(const Call& call, const Demand& demand) {
  // Keys of several slots get the script's own error.
  if (!demand.is_shared) return;
  if (demand.writes && !layout_.is_primary(node_of(call.client))) fail(errors::read_only_replica);
  const Route found = route(connection_of(call.client), demand);
  if (found == Route::try_again) {
    fail(fmt::format(
        "ERR Unable to execute command '{}' in script because undeclared keys were accessed during "
        "rehashing of the slot",
        call.command.name));
  }
  if (found != Route::here) fail("ERR Script attempted to access a non local key in a cluster node");
}

TestCluster::Route TestCluster::route(const Client& client, const Demand& demand) {
  const int node = node_of(client);
  const bool is_primary = layout_.is_primary(node);
  const std::optional<int> slot = demand.slot.first();
  if (!slot) return demand.writes && !is_primary ? Route::read_only : Route::here;
  const bool is_owner = layout_.owner_of(*slot) == layout_.shard_of(node);
  if (!is_primary) {
    const bool may_read = demand.keys.empty() || client.find_state<SlotOwner::ReadsFromReplica>() != nullptr;
    return is_owner && may_read && !demand.writes ? Route::here : Route::moved;
  }
  ClusterLayout::Move* move = layout_.move_of(*slot);
  if (move != nullptr) return route_halfway(client, demand, *move);
  return is_owner ? Route::here : Route::moved;
}

/// The owner serves the keys that it still has. The target serves whoever has asked, but several keys only if
/// it has them all.
TestCluster::Route TestCluster::route_halfway(const Client& client, const Demand& demand,
                                              ClusterLayout::Move& move) {
  const int shard = shard_at(client);
  const bool is_owner = shard == layout_.owner_of(*demand.slot.first());
  if (!is_owner && (shard != move.target || !demand.has_asked)) return Route::moved;
  size_t present = 0;
  for (const std::string_view key : demand.keys) {
    const bool exists = client.db->peek(key) != nullptr;
    const auto left = move.keys_left.find(key);
    const bool was_left = left != move.keys_left.end();
    if (exists && was_left == is_owner) ++present;
    // If it is made again, that will be at the target.
    if (!exists && was_left) move.keys_left.erase(left);
  }
  if (present == demand.keys.size()) return Route::here;
  if (is_owner) return present == 0 ? Route::ask : Route::try_again;
  const auto is_another = [&](std::string_view key) { return key != demand.keys.front(); };
  return std::ranges::any_of(demand.keys, is_another) ? Route::try_again : Route::here;
}

std::string TestCluster::redirection(std::string_view kind, const Client& client, int slot, int shard) const {
  const NodeAddresses addresses(client);
  return fmt::format("{} {} {}:{}", kind, slot, addresses.endpoint(),
                     addresses.port_of(layout_.primary_of(shard)));
}

}  // namespace trawl
