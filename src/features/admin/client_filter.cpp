#include "features/admin/client_filter.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <string>

#include "base/numbers.h"
#include "engine/client_report.h"
#include "features/acl/users.h"
#include "features/admin/redirects.h"

namespace trawl {
namespace {

using Condition = ClientFilter::Condition;

std::set<uint64_t> read_id_set(Call& call) {
  const auto has_number = [&] { return !call.args.done() && parse_integer(call.args.peek()); };
  if (call.does(more_client_filters) && !has_number()) fail(errors::syntax);
  std::set<uint64_t> ids;
  do {
    ids.insert(call.args.integer(1, INT64_MAX, "ERR client-id should be greater than 0"));
  } while (call.has(more_client_filters) && has_number());
  return ids;
}

// Each of these reads an option's value. `option` is its name as errors give it.

Condition read_ids(Call& call, std::string_view /*option*/) {
  return [ids = read_id_set(call)](const Client& client) { return ids.contains(client.id); };
}

Condition read_client_type(Call& call, std::string_view /*option*/) {
  enum class Type : uint8_t { normal, replica, pubsub, primary };
  ArgumentReader& args = call.args;
  Type wanted = Type::normal;
  if (args.take("replica") || args.take("slave")) {
    wanted = Type::replica;
  } else if (args.take("pubsub")) {
    wanted = Type::pubsub;
  } else if (args.take("master") || (call.has(more_client_filters) && args.take("primary"))) {
    wanted = Type::primary;
  } else if (!args.take("normal")) {
    fail("ERR Unknown client type '" + std::string(args.text()) + "'");
  }
  return [wanted](const Client& client) {
    if (client.kind == Client::Kind::replay) return wanted == Type::primary;
    if (client.is_replica) return wanted == Type::replica;
    return wanted == (client.is_subscriber ? Type::pubsub : Type::normal);
  };
}

template <std::string Peer::*address>
Condition read_address(Call& call, std::string_view /*option*/) {
  return [text = call.args.text()](const Client& client) { return client.peer.*address == text; };
}

Condition read_host(Call& call, std::string_view /*option*/) {
  return [text = call.args.text()](const Client& client) { return host_of(client.peer.address) == text; };
}

template <std::string Client::*label>
Condition read_label(Call& call, std::string_view /*option*/) {
  return [text = call.args.text()](const Client& client) { return !text.empty() && client.*label == text; };
}

Condition read_known_user(Call& call, std::string_view /*option*/) {
  const std::string_view name = call.args.text();
  const User* user = users_of(call.engine).find(name);
  if (user == nullptr) fail("ERR No such user '" + std::string(name) + "'");
  return [user](const Client& client) { return user_of(client) == user; };
}

Condition skipping(const Client* skipped) {
  return [skipped](const Client& client) { return &client != skipped; };
}

Condition read_skip(Call& call, std::string_view /*option*/) {
  return skipping(call.args.one_of({"yes", "no"}) == 0 ? &call.client : nullptr);
}

template <int64_t Client::*moment>
Condition read_least_seconds(Call& call, std::string_view option) {
  const int64_t least =
      call.args.integer(fmt::format("ERR {} is not an integer or out of range", lower_case(option)));
  if (least <= 0) fail(fmt::format("ERR {} should be greater than 0", lower_case(option)));
  return [least](const Client& client) {
    return (client.engine->clock().system_ms() - client.*moment) / 1000 >= least;
  };
}

Condition read_selected_database(Call& call, std::string_view option) {
  const int64_t index = call.args.integer(fmt::format("ERR {} is not an integer or out of range", option));
  const int count = call.engine.store().database_count();
  if (index < 0 || index >= count) {
    fail(fmt::format("ERR {} number should be between 0 and {}", option, count - 1));
  }
  return [index](const Client& client) { return client.db->index() == index; };
}

std::string_view read_letters(Call& call, std::string_view option, std::string_view noun,
                              std::string_view known) {
  const std::string_view letters = call.args.text();
  if (letters.find_first_not_of(known) == std::string_view::npos) return letters;
  fail(fmt::format("ERR Unknown {} found in the {} filter: {}", noun,
                   equals_ignoring_case(option, noun) ? "provided" : option, letters));
}

Condition read_client_flags(Call& call, std::string_view option) {
  return [letters = read_letters(call, option, "flags", "AbBcdeEiIMNOPrRStTuUx")](const Client& client) {
    return letters.find_first_not_of(describe_client(client).flags()) == std::string_view::npos;
  };
}

Condition read_capabilities(Call& call, std::string_view option) {
  return [letters = read_letters(call, option, "capa", "r")](const Client& client) {
    return letters.empty() || Redirects::are_followed_by(client);
  };
}

struct FilterOption {
  std::string_view name;
  Condition (*read)(Call&, std::string_view option);
  Difference since{};
  bool may_be_negated = true;
};

constexpr auto filter_options = std::to_array<FilterOption>({
    {"id", read_ids},
    {"type", read_client_type},
    {"addr", read_address<&Peer::address>},
    {"laddr", read_address<&Peer::local_address>},
    {"user", read_known_user},
    {"skipme", read_skip, {}, false},
    {"maxage", read_least_seconds<&Client::created_ms>, {"7.4.0", Valkey::too}, false},
    {"idle", read_least_seconds<&Client::active_ms>, more_client_filters, false},
    {"name", read_label<&Client::name>, more_client_filters},
    {"lib-name", read_label<&Client::library_name>, more_client_filters},
    {"lib-ver", read_label<&Client::library_version>, more_client_filters},
    {"flags", read_client_flags, more_client_filters},
    {"db", read_selected_database, more_client_filters},
    {"capa", read_capabilities, more_client_filters},
    {"ip", read_host, more_client_filters},
});

constexpr std::string_view negation = "not-";

bool is_negation(std::string_view word) {
  return equals_ignoring_case(word.substr(0, negation.size()), negation);
}

const FilterOption* find_filter_option(std::string_view word) {
  const bool negated = is_negation(word);
  if (negated) word.remove_prefix(negation.size());
  for (const FilterOption& option : filter_options) {
    if (equals_ignoring_case(word, option.name) && (!negated || option.may_be_negated)) return &option;
  }
  return nullptr;
}

}  // namespace

ClientFilter::ClientFilter(Call& call, bool skips_caller) {
  if (skips_caller) conditions_[{"skipme", false}] = skipping(&call.client);
  while (!call.args.done()) {
    const std::string_view word = call.args.text();
    const FilterOption* option = find_filter_option(word);
    const bool negated = is_negation(word);
    if (option == nullptr || call.args.done() || !call.has(negated ? more_client_filters : option->since)) {
      fail(errors::syntax);
    }
    if (option->read == read_ids && !negated) {
      ids_ = read_id_set(call);
    } else {
      conditions_[{option->name, negated}] = option->read(call, upper_case(word));
    }
  }
}

bool ClientFilter::is_option(std::string_view word) { return find_filter_option(word) != nullptr; }

std::vector<Client*> ClientFilter::select(const Engine& engine) const {
  std::vector<Client*> clients;
  if (ids_) {
    for (const uint64_t id : *ids_) {
      if (Client* client = engine.find_client(id)) clients.push_back(client);
    }
  } else {
    clients = engine.clients();
  }
  for (const auto& entry : conditions_) {
    const bool negated = entry.first.second;
    std::erase_if(clients, [&](const Client* client) { return entry.second(*client) == negated; });
  }
  return clients;
}

}  // namespace trawl
