#pragma once

#include <map>
#include <string>
#include <string_view>
#include <utility>

namespace trawl {

/// A key in one of an engine's databases.
using KeyName = std::pair<int, std::string>;
using KeyView = std::pair<int, std::string_view>;

struct KeyOrder {
  using is_transparent = void;
  bool operator()(const KeyView& left, const KeyView& right) const { return left < right; }
};

/// What a feature keeps for some keys. It is searched by a KeyView, and one database's keys lie together.
template <class Value>
using KeyIndex = std::map<KeyName, Value, KeyOrder>;

/// Calls `visit(iterator)` for the keys of one database.
template <class Value, class Visit>
void for_each_in_database(KeyIndex<Value>& index, int db, const Visit& visit) {
  for (auto at = index.lower_bound(KeyView(db, "")); at != index.end() && at->first.first == db; ++at) {
    visit(at);
  }
}

}  // namespace trawl
