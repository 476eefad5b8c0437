#include <fmt/core.h>

#include <array>
#include <vector>

#include "engine/call.h"
#include "engine/client_report.h"
#include "features/tracking/tracking.h"

namespace trawl {
namespace {

struct TrackingOptions {
  TrackingMode mode;
  std::vector<std::string_view> prefixes;

  explicit TrackingOptions(Call& call) {
    while (!call.args.done()) {
      if (call.args.take("redirect", 1)) {
        read_redirect(call);
      } else if (call.args.take("prefix", 1)) {
        prefixes.push_back(call.args.text());
      } else {
        const std::array switches{&mode.broadcast, &mode.opt_in, &mode.opt_out, &mode.no_loop};
        *switches[call.args.one_of({"bcast", "optin", "optout", "noloop"})] = true;
      }
    }
  }

  void read_redirect(Call& call) {
    if (mode.redirect != 0) fail("ERR A client can only redirect to a single other client");
    mode.redirect = call.args.integer();
    if (call.engine.find_client(mode.redirect) == nullptr) {
      fail("ERR The client ID you want redirect to does not exist");
    }
  }
};

void check_tracking_mode(const TrackingOptions& options, const Tracking::Tracker* current) {
  constexpr std::string_view restart =
      "before disabling tracking for this client, and then re-enabling it with a "
      "different mode.";
  const TrackingMode& mode = options.mode;
  if (!mode.broadcast && !options.prefixes.empty()) {
    fail("ERR PREFIX option requires BCAST mode to be enabled");
  }
  if (current != nullptr && current->mode.broadcast != mode.broadcast) {
    fail(fmt::format("ERR You can't switch BCAST mode on/off {}", restart));
  }
  if (mode.broadcast && (mode.opt_in || mode.opt_out)) {
    fail("ERR OPTIN and OPTOUT are not compatible with BCAST");
  }
  if (mode.opt_in && mode.opt_out) fail("ERR You can't specify both OPTIN mode and OPTOUT mode");
  if (current != nullptr &&
      ((mode.opt_in && current->mode.opt_out) || (mode.opt_out && current->mode.opt_in))) {
    fail(fmt::format("ERR You can't switch OPTIN/OPTOUT mode {}", restart));
  }
}

void check_prefix_pair(std::string_view prefix, std::string_view other, std::string_view description) {
  if (!prefix.starts_with(other) && !other.starts_with(prefix)) return;
  fail(fmt::format(
      "ERR Prefix '{}' overlaps with {} prefix '{}'. Prefixes for a single client must not overlap.", prefix,
      description, other));
}

/// Pairs are tried only once an overlap is certain, to name the first.
void check_tracking_prefixes(Arguments prefixes, const Tracking::Tracker* current) {
  PrefixMap<size_t> later;
  for (const auto prefix : prefixes) ++later[std::string(prefix)];
  for (size_t index = 0; index < prefixes.size(); ++index) {
    const auto prefix = prefixes[index];
    if (current != nullptr && overlaps_any(prefix, current->prefixes)) {
      for (const auto& [other, nothing] : current->prefixes) check_prefix_pair(prefix, other, "an existing");
    }
    if (const auto own = later.find(prefix); --own->second == 0) later.erase(own);
    if (overlaps_any(prefix, later)) {
      for (const auto other : prefixes.subspan(index + 1)) {
        check_prefix_pair(prefix, other, "another provided");
      }
    }
  }
}

void client_tracking(Call& call) {
  const auto state = call.args.text();
  const TrackingOptions options(call);

  auto& tracking = call.engine.feature<Tracking>();
  if (equals_ignoring_case(state, "off")) {
    tracking.disable(call.client);
  } else if (equals_ignoring_case(state, "on")) {
    if (call.client.link == nullptr) fail("ERR only a connection can track keys");
    check_tracking_mode(options, tracking.find(call.client.id));
    check_tracking_prefixes(options.prefixes, tracking.find(call.client.id));
    tracking.enable(call.client, options.mode, options.prefixes);
  } else {
    fail(errors::syntax);
  }
  call.reply.ok();
}

void client_caching(Call& call) {
  auto& tracking = call.engine.feature<Tracking>();
  const Tracking::Tracker* tracker = tracking.find(call.client.id);
  if (tracker == nullptr) {
    fail(
        "ERR CLIENT CACHING can be called only when the client is in tracking mode with OPTIN or OPTOUT mode "
        "enabled");
  }
  if (call.args.one_of({"yes", "no"}) == 0) {
    if (!tracker->mode.opt_in) {
      fail("ERR CLIENT CACHING YES is only valid when tracking is enabled in OPTIN mode.");
    }
  } else if (!tracker->mode.opt_out) {
    fail("ERR CLIENT CACHING NO is only valid when tracking is enabled in OPTOUT mode.");
  }
  tracking.make_exception(call.client);
  call.reply.ok();
}

int64_t redirect_of(const Client& client) {
  const auto* tracker = client.find_state<Tracking::Tracker>();
  return tracker != nullptr ? static_cast<int64_t>(tracker->mode.redirect) : -1;
}

void client_getredir(Call& call) { call.reply.integer(redirect_of(call.client)); }

std::vector<std::string_view> tracking_flag_names(const Tracking::Tracker* tracker, bool excepted) {
  if (tracker == nullptr) return {"off"};
  const TrackingMode& mode = tracker->mode;
  std::vector<std::string_view> names{"on"};
  if (mode.broadcast) names.emplace_back("bcast");
  if (mode.opt_in) names.emplace_back("optin");
  if (mode.opt_in && excepted) names.emplace_back("caching-yes");
  if (mode.opt_out) names.emplace_back("optout");
  if (mode.opt_out && excepted) names.emplace_back("caching-no");
  if (mode.no_loop) names.emplace_back("noloop");
  if (tracker->is_redirect_broken) names.emplace_back("broken_redirect");
  return names;
}

void client_trackinginfo(Call& call) {
  const auto& tracking = call.engine.feature<Tracking>();
  const Tracking::Tracker off(call.client);
  const Tracking::Tracker* found = tracking.find(call.client.id);
  const Tracking::Tracker& tracker = found != nullptr ? *found : off;
  const auto flags = tracking_flag_names(found, tracking.has_exception(call.client));

  call.reply.map(3);
  call.reply.bulk("flags");
  call.reply.set(flags.size());
  for (const auto name : flags) call.reply.bulk(name);
  call.reply.bulk("redirect");
  client_getredir(call);
  call.reply.bulk("prefixes");
  call.reply.array(tracker.prefixes.size());
  for (const auto& [prefix, nothing] : tracker.prefixes) call.reply.bulk(prefix);
}

void report_tracking(const Client& client, ClientReport& report) {
  const auto* tracker = client.find_state<Tracking::Tracker>();
  report.set("redir", redirect_of(client));
  if (tracker == nullptr) return;
  report.set_flag('t', true);
  report.set_flag('R', tracker->is_redirect_broken);
  report.set_flag('B', tracker->mode.broadcast);
}

}  // namespace

void add_tracking(Catalog& catalog) {
  catalog.add_feature<Tracking>();
  catalog.client_describers.push_back(report_tracking);
  CommandTable& table = catalog.commands;
  constexpr Flags flags = flag::noscript | flag::anytime | flag::keeps_caching_choice;
  constexpr Revision runs_while_busy{.change = {"9.0.0", Valkey::only}, .added = flag::allow_busy};
  // clang-format off
  table.add(connection_group, {
    {.name = "client|tracking", .run = client_tracking, .arity = -3, .flags = flags,
     .syntax = "<ON | OFF> [REDIRECT client-id] [PREFIX prefix [PREFIX prefix ...]] [BCAST] [OPTIN] [OPTOUT] [NOLOOP]",
     .summary = "Be told when keys that this client may have cached change.", .since = "6.0.0"},
    {.name = "client|caching", .run = client_caching, .arity = 3, .flags = flags,
     .syntax = "<YES | NO>", .summary = "Say whether the keys that the next command reads will be cached.",
     .since = "6.0.0",
     .revisions = {runs_while_busy}},
    {.name = "client|getredir", .run = client_getredir, .arity = 2, .flags = flags,
     .summary = "Give the id of the client that gets this one's invalidations.", .since = "6.0.0",
     .revisions = {runs_while_busy}},
    {.name = "client|trackinginfo", .run = client_trackinginfo, .arity = 2, .flags = flags,
     .summary = "Describe how this client's keys are tracked.", .since = "6.2.0"},
  });
  // clang-format on
}

}  // namespace trawl
