#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "engine/call.h"
#include "features/acl/user.h"

namespace trawl {

enum class ClientType : uint8_t { normal, replica, pubsub, primary };

ClientType read_client_type(ArgumentReader& args);

/// Chooses clients for CLIENT LIST and CLIENT KILL. A client must meet every condition that is set.
struct ClientFilter {
  std::optional<ClientType> type;
  std::optional<uint64_t> id;
  std::optional<std::string_view> address;
  std::optional<std::string_view> local_address;
  std::optional<int64_t> least_age_seconds;
  const User* user = nullptr;
  const Client* skipped = nullptr;

  bool matches(const Client& client) const;
};

/// Reads all of CLIENT KILL's options.
ClientFilter read_kill_filter(Call& call);

}  // namespace trawl
