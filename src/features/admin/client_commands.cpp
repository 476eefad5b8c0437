#include <algorithm>
#include <string>

#include "engine/call.h"
#include "engine/client_report.h"
#include "features/admin/checks.h"
#include "features/admin/client_filter.h"
#include "features/admin/commands.h"
#include "features/admin/pause.h"
#include "features/admin/redirects.h"
#include "features/blocking/blocking.h"

namespace trawl {
namespace {

void client_id(Call& call) { call.reply.integer(call.client.id); }

void client_getname(Call& call) {
  call.client.name.empty() ? call.reply.null() : call.reply.bulk(call.client.name);
}

void client_setname(Call& call) {
  const auto name = call.args.text();
  check_client_label(name, "Client names");
  call.client.name = name;
  call.reply.ok();
}

void client_setinfo(Call& call) {
  const auto attribute = call.args.text();
  const auto value = call.args.text();
  const bool is_name = equals_ignoring_case(attribute, "lib-name");
  if (!is_name && !equals_ignoring_case(attribute, "lib-ver")) {
    fail("ERR Unrecognized option '" + std::string(attribute) + "'");
  }
  check_client_label(value, attribute);
  (is_name ? call.client.library_name : call.client.library_version) = value;
  call.reply.ok();
}

void client_info(Call& call) { call.reply.verbatim(report_client(call.client) + '\n'); }

/// Whether it goes beyond Redis's CLIENT LIST, which takes a type or some ids.
bool is_valkey_list(const Call& call) {
  if (call.does(more_client_filters)) return true;
  const Arguments request = call.args.all();
  if (!call.has(more_client_filters) || request.size() < 4) return false;
  if (!equals_ignoring_case(request[2], "id") && !equals_ignoring_case(request[2], "type")) return true;
  return std::any_of(request.begin() + 4, request.end(), ClientFilter::is_option);
}

void client_list(Call& call) {
  const bool has_any_filter = is_valkey_list(call);
  std::string lines;
  if (!has_any_filter && call.args.take("id", 1)) {
    while (!call.args.done()) {
      const Client* client = call.engine.find_client(call.args.integer("ERR Invalid client ID"));
      if (client != nullptr) lines += report_client(*client) + '\n';
    }
    return call.reply.verbatim(lines);
  }
  if (!has_any_filter && !call.args.done() &&
      (call.args.left() != 2 || !equals_ignoring_case(call.args.peek(), "type"))) {
    fail(errors::syntax);
  }
  const ClientFilter filter(call, /*skips_caller=*/false);
  for (const Client* client : filter.select(call.engine)) {
    lines.append(report_client(*client)).append(1, '\n');
  }
  call.reply.verbatim(lines);
}

void close_clients(Call& call, const std::vector<Client*>& clients) {
  for (Client* client : clients) client == &call.client ? client->close_after_reply() : client->close();
}

void client_kill(Call& call) {
  if (call.args.left() > 1) {
    const std::vector<Client*> clients = ClientFilter(call, /*skips_caller=*/true).select(call.engine);
    close_clients(call, clients);
    return call.reply.integer(clients.size());
  }
  const auto address = call.args.text();
  std::vector<Client*> clients = call.engine.clients();
  std::erase_if(clients, [&](const Client* client) { return client->peer.address != address; });
  if (clients.empty()) fail("ERR No such client");
  close_clients(call, clients);
  call.reply.ok();
}

/// A capability that is unknown is no error, since a client may be newer than the server.
void client_capa(Call& call) {
  for (const std::string_view name : call.args.rest()) {
    if (equals_ignoring_case(name, "redirect")) call.engine.feature<Redirects>().offer_to(call.client);
  }
  call.reply.ok();
}

/// Trawl has no import mode.
void client_import_source(Call& call) {
  if (!call.args.take("off")) fail("ERR Server is not in import mode");
  call.reply.ok();
}

void client_unblock(Call& call) {
  call.limit_arguments(2);
  ArgumentReader reason(call.args.all(), 3);
  std::optional<std::string_view> error;
  if (!reason.done() &&
      reason.one_of({"timeout", "error"}, "ERR CLIENT UNBLOCK reason should be TIMEOUT or ERROR") == 1) {
    error = "UNBLOCKED client unblocked via CLIENT UNBLOCK";
  }
  Client* client = call.engine.find_client(call.args.integer());
  call.reply.integer(client != nullptr && call.engine.feature<Blocking>().unblock(*client, error) ? 1 : 0);
}

void client_pause(Call& call) {
  call.limit_arguments(2);
  ArgumentReader mode(call.args.all(), 3);
  const bool writes_only =
      !mode.done() && mode.one_of({"write", "all"}, "ERR CLIENT PAUSE mode must be WRITE or ALL") == 0;
  const int64_t duration_ms = call.timeout_in_milliseconds();
  call.engine.feature<Pause>().begin(writes_only ? Pause::Scope::writes : Pause::Scope::all, duration_ms);
  call.reply.ok();
}

void client_unpause(Call& call) {
  call.engine.feature<Pause>().end();
  call.reply.ok();
}

void client_reply(Call& call) {
  using enum Client::Replies;
  Client::Replies& replies = call.client.replies;
  switch (call.args.one_of({"on", "off", "skip"})) {
    case 0: replies = on; break;
    case 1: replies = off; break;
    default: replies = replies == off ? off : skip_next;
  }
  // The engine drops this unless replies are now on.
  call.reply.ok();
}

template <bool Client::*option>
void client_switch(Call& call) {
  call.client.*option = call.args.one_of({"on", "off"}) == 0;
  call.reply.ok();
}

}  // namespace

void add_client_commands(CommandTable& table) {
  using namespace flag;
  constexpr Flags own = noscript | anytime | keeps_caching_choice;
  constexpr Revision runs_while_busy{.change = {"9.0.0", Valkey::only}, .added = allow_busy};
  constexpr Revision stays_out_of_multi{.change = runs_while_busy.change, .added = allow_busy | no_multi};
  // clang-format off
  table.add(connection_group, {
    {.name = "client", .summary = "Inspect and control connections.", .since = "2.4.0"},
    {.name = "client|id", .run = client_id, .arity = 2, .flags = own, .summary = "Get this connection's id.",
     .since = "5.0.0", .revisions = {runs_while_busy}},
    {.name = "client|getname", .run = client_getname, .arity = 2, .flags = own,
     .summary = "Get this connection's name.", .since = "2.6.9", .revisions = {runs_while_busy}},
    {.name = "client|setname", .run = client_setname, .arity = 3, .flags = own,
     .syntax = "connection-name", .summary = "Name this connection.", .since = "2.6.9",
     .revisions = {runs_while_busy}},
    {.name = "client|setinfo", .run = client_setinfo, .arity = 4, .flags = own,
     .syntax = "<LIB-NAME libname | LIB-VER libver>", .summary = "Say which library this connection uses.",
     .since = "7.2.0", .revisions = {runs_while_busy}},
    {.name = "client|info", .run = client_info, .arity = 2, .flags = own, .summary = "Describe this connection.",
     .since = "6.2.0"},
    {.name = "client|list", .run = client_list, .arity = -2, .flags = own | admin,
     .syntax = "[TYPE <NORMAL | MASTER | REPLICA | PUBSUB>] [ID client-id [client-id ...]]",
     .summary = "Describe connections, one a line.", .since = "2.4.0"},
    {.name = "client|kill", .run = client_kill, .arity = -3, .flags = own | admin,
     .syntax = "<ip:port | [ID client-id] [TYPE <NORMAL | MASTER | REPLICA | PUBSUB>] [USER username] "
               "[ADDR ip:port] [LADDR ip:port] [SKIPME <YES | NO>] [MAXAGE seconds]>",
     .summary = "Close the connections that meet every condition.", .since = "2.4.0"},
    {.name = "client|unblock", .run = client_unblock, .arity = -3, .flags = own | admin,
     .syntax = "client-id [TIMEOUT | ERROR]", .summary = "End another connection's blocking command.",
     .since = "5.0.0"},
    {.name = "client|pause", .run = client_pause, .arity = -3, .flags = own | admin,
     .syntax = "timeout [WRITE | ALL]", .summary = "Hold back writes, or all commands, for some milliseconds.",
     .since = "3.0.0"},
    {.name = "client|unpause", .run = client_unpause, .arity = 2, .flags = own | admin,
     .summary = "End a pause early.", .since = "6.2.0"},
    {.name = "client|reply", .run = client_reply, .arity = 3, .flags = own | switches_replies,
     .syntax = "<ON | OFF | SKIP>", .summary = "Choose whether this connection gets replies.", .since = "3.2.0",
     .revisions = {stays_out_of_multi}},
    {.name = "client|no-evict", .run = client_switch<&Client::no_evict>, .arity = 3, .flags = own | admin,
     .syntax = "<ON | OFF>", .summary = "Exempt this connection from maxmemory-clients.", .since = "7.0.0",
     .revisions = {runs_while_busy}},
    {.name = "client|no-touch", .run = client_switch<&Client::no_touch>, .arity = 3, .flags = own,
     .syntax = "<ON | OFF>", .summary = "Keep this connection's commands from counting as uses of a key.",
     .since = "7.2.0", .revisions = {runs_while_busy}},
    {.name = "client|capa", .run = client_capa, .arity = -3, .flags = own | allow_busy,
     .syntax = "capability [capability ...]", .summary = "With `redirect`, have a replica point to its primary.",
     .since = "8.0.0", .valkey = Valkey::only},
    {.name = "client|import-source", .run = client_import_source, .arity = 3, .flags = own,
     .syntax = "<ON | OFF>", .summary = "Accept OFF. There is no import mode.", .since = "8.1.0",
     .valkey = Valkey::only},
  });
  // clang-format on
}

}  // namespace trawl
