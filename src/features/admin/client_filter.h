#pragma once

#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string_view>
#include <vector>

#include "engine/call.h"

namespace trawl {

/// Chooses clients for CLIENT LIST and CLIENT KILL. A client must meet every condition.
class ClientFilter {
 public:
  using Condition = std::function<bool(const Client&)>;

  /// Reads the rest of the arguments. The filter lasts as long as they do.
  ClientFilter(Call& call, bool skips_caller);

  /// Whether the word starts a condition.
  static bool is_option(std::string_view word);

  /// By id. The list is a copy, so clients may be closed along the way.
  std::vector<Client*> select(const Engine& engine) const;

 private:
  /// If the filter names clients, no others need be looked at.
  std::optional<std::set<uint64_t>> ids_;

  /// By option, and whether it is negated, so that a repeat replaces the first.
  std::map<std::pair<std::string_view, bool>, Condition> conditions_;
};

/// Valkey's further conditions, and its use of CLIENT KILL's in CLIENT LIST.
constexpr Difference more_client_filters{"9.0.0", Valkey::only};

}  // namespace trawl
