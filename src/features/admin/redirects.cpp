#include "features/admin/redirects.h"

#include <fmt/core.h>

#include "engine/call.h"
#include "engine/client_report.h"
#include "features/cluster/slot_owner.h"

namespace trawl {
namespace {

struct FollowsRedirects : ClientState {};

void report_capabilities(const Client& client, ClientReport& report) {
  report.set("capa", Redirects::are_followed_by(client) ? "r" : "");
}

}  // namespace

bool Redirects::are_followed_by(const Client& client) {
  return client.find_state<FollowsRedirects>() != nullptr;
}

void Redirects::offer_to(Client& client) {
  if (are_followed_by(client)) return;
  client.state<FollowsRedirects>();
  ++followers_;
  listen(Hook::admit);
}

Verdict Redirects::admit(Call& call) {
  const auto& primary = call.settings().replicaof;
  if (!primary || call.origin != Origin::client || !are_followed_by(call.client)) return Verdict::proceed;
  const bool reads = (call.flags() & flag::readonly) != 0;
  const bool may_read_here = reads && call.client.find_state<SlotOwner::ReadsFromReplica>() != nullptr;
  if ((call.flags() & flag::write) == 0 && (!reads || may_read_here)) return Verdict::proceed;
  fail(fmt::format("REDIRECT {}:{}", primary->host, primary->port));
}

void Redirects::client_left(Client& client) {
  if (!are_followed_by(client)) return;
  client.drop_state<FollowsRedirects>();
  listen(Hook::admit, --followers_ > 0);
}

void add_redirects(Catalog& catalog) {
  catalog.add_feature<Redirects>();
  catalog.client_describers.push_back(report_capabilities);
}

}  // namespace trawl
