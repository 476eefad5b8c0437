#include "features/admin/client_filter.h"

#include <string>

#include "features/acl/users.h"

namespace trawl {
namespace {

ClientType type_of_client(const Client& client) {
  if (client.kind == Client::Kind::replay) return ClientType::primary;
  if (client.is_replica) return ClientType::replica;
  return client.is_subscriber ? ClientType::pubsub : ClientType::normal;
}

const User& read_known_user(Call& call) {
  const std::string_view name = call.args.text();
  const User* user = users_of(call.engine).find(name);
  if (user == nullptr) fail("ERR No such user '" + std::string(name) + "'");
  return *user;
}

}  // namespace

ClientType read_client_type(ArgumentReader& args) {
  if (args.take("normal")) return ClientType::normal;
  if (args.take("replica") || args.take("slave")) return ClientType::replica;
  if (args.take("pubsub")) return ClientType::pubsub;
  if (args.take("master")) return ClientType::primary;
  fail("ERR Unknown client type '" + std::string(args.text()) + "'");
}

bool ClientFilter::matches(const Client& client) const {
  const int64_t age_seconds = (client.engine->clock().system_ms() - client.created_ms) / 1000;
  return &client != skipped && (!type || *type == type_of_client(client)) && (!id || *id == client.id) &&
         (!address || *address == client.peer.address) &&
         (!local_address || *local_address == client.peer.local_address) &&
         (!least_age_seconds || age_seconds >= *least_age_seconds) &&
         (user == nullptr || user == user_of(client));
}

ClientFilter read_kill_filter(Call& call) {
  ArgumentReader& args = call.args;
  ClientFilter filter{.skipped = &call.client};
  while (!args.done()) {
    if (args.take("id", 1)) {
      filter.id = args.integer(1, INT64_MAX, "ERR client-id should be greater than 0");
    } else if (args.take("type", 1)) {
      filter.type = read_client_type(args);
    } else if (args.take("addr", 1)) {
      filter.address = args.text();
    } else if (args.take("laddr", 1)) {
      filter.local_address = args.text();
    } else if (args.take("user", 1)) {
      filter.user = &read_known_user(call);
    } else if (args.take("skipme", 1)) {
      filter.skipped = args.one_of({"yes", "no"}) == 0 ? &call.client : nullptr;
    } else if (args.take("maxage", 1)) {
      filter.least_age_seconds = args.integer("ERR maxage is not an integer or out of range");
      if (*filter.least_age_seconds <= 0) fail("ERR maxage should be greater than 0");
    } else {
      fail(errors::syntax);
    }
  }
  return filter;
}

}  // namespace trawl
