#include "features/acl/database_rules.h"

#include <algorithm>

#include "base/numbers.h"
#include "base/text.h"
#include "engine/engine.h"
#include "features/acl/rule.h"

namespace trawl {
namespace {

std::set<int> parse_database_list(std::string_view list) {
  std::set<int> databases;
  for (size_t start = 0; start <= list.size();) {
    const size_t end = std::min(list.find(',', start), list.size());
    const auto index = parse_integer(list.substr(start, end - start));
    if (!index) throw RuleError(RuleError::Kind::syntax);
    if (*index < 0 || *index > INT32_MAX) throw RuleError(RuleError::Kind::bad_database);
    databases.insert(static_cast<int>(*index));
    start = end + 1;
  }
  return databases;
}

bool names_database(const Command& command, Arguments request, size_t index) {
  switch (command.databases) {
    case Databases::arguments: return true;
    case Databases::last_argument: return index + 1 == request.size();
    case Databases::after_keyword: return index > 3 && equals_ignoring_case(request[index - 1], "db");
    default: return false;
  }
}

}  // namespace

Selection selection_of(const Client& client) {
  return {client.db->index(), client.engine->store().database_count()};
}

bool DatabaseRules::apply(std::string_view rule) {
  constexpr std::string_view prefix = "db=";
  if (equals_ignoring_case(rule, "alldbs")) {
    allowed_.reset();
  } else if (equals_ignoring_case(rule, "resetdbs")) {
    allowed_.emplace();
  } else if (equals_ignoring_case(rule.substr(0, prefix.size()), prefix)) {
    allowed_ = parse_database_list(rule.substr(prefix.size()));
  } else {
    return false;
  }
  return true;
}

std::optional<size_t> DatabaseRules::check_named(const Command& command, Arguments request,
                                                 Selection selection) const {
  if (allows_all() || command.databases == Databases::none) return std::nullopt;
  if (command.databases == Databases::all) return 0;
  for (size_t index = 1; index < request.size(); ++index) {
    if (!names_database(command, request, index)) continue;
    const int64_t named = parse_integer(request[index]).value_or(-1);
    if (named >= 0 && named < selection.database_count && !allows(static_cast<int>(named))) return index;
  }
  return std::nullopt;
}

bool DatabaseRules::allows_selected(const Command& command, Selection selection) const {
  if (allows(selection.database) || command.databases == Databases::arguments) return true;
  const uint16_t use = command.keys.front().use;
  const bool has_keys = use != 0 && (use & key_use::not_key) == 0;
  return !has_keys && (command.categories & (category::read | category::write | category::keyspace)) == 0;
}

std::string DatabaseRules::describe() const {
  if (allows_all()) return "alldbs";
  std::string text;
  for (const int database : *allowed_) {
    text.append(text.empty() ? "db=" : ",").append(std::to_string(database));
  }
  return text;
}

}  // namespace trawl
