#pragma once

#include <optional>
#include <set>
#include <string>
#include <string_view>

#include "engine/command.h"

namespace trawl {

constexpr Difference has_database_rules{"9.1.0", Valkey::only};

/// Where a request would run.
struct Selection {
  int database = 0;

  /// A request that names a database beyond these fails by itself.
  int database_count = 0;
};

Selection selection_of(const Client& client);

/// The databases that a selector may use. A new one may use all.
class DatabaseRules {
 public:
  /// Returns false if the rule is not about databases. Throws RuleError.
  bool apply(std::string_view rule);

  bool allows_all() const { return !allowed_; }
  bool allows(int database) const { return !allowed_ || allowed_->contains(database); }

  /// The index of an argument that names a forbidden database, or zero if the command itself spans one.
  std::optional<size_t> check_named(const Command& command, Arguments request, Selection selection) const;

  /// False if the command uses the data of the selected database, and may not.
  bool allows_selected(const Command& command, Selection selection) const;

  /// "alldbs", "db=0,2", or nothing if it may use none.
  std::string describe() const;

 private:
  std::optional<std::set<int>> allowed_;
};

}  // namespace trawl
