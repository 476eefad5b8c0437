#pragma once

#include <algorithm>
#include <map>
#include <string>
#include <string_view>

namespace trawl {

/// Values by name, to be searched for the names that some text starts with.
template <class Value>
using PrefixMap = std::map<std::string, Value, std::less<>>;

/// Calls `visit(value)` for each name that `text` starts with, longest first.
template <class Map, class Visit>
void for_each_prefix_of(std::string_view text, Map& map, const Visit& visit) {
  // A prefix of the text that sorts before some name is a prefix of that name too, so each step cuts the text
  // to what it shares with the nearest name below it.
  for (auto above = map.upper_bound(text); above != map.begin();) {
    const auto nearest = std::prev(above);
    const std::string_view name = nearest->first;
    if (text.starts_with(name)) {
      visit(nearest->second);
      above = nearest;
    } else {
      text = {text.begin(), std::mismatch(text.begin(), text.end(), name.begin(), name.end()).first};
      above = map.upper_bound(text);
    }
  }
}

/// Whether `text` starts with some name, or some name with `text`.
template <class Value>
bool overlaps_any(std::string_view text, const PrefixMap<Value>& map) {
  const auto next = map.lower_bound(text);
  bool found = next != map.end() && next->first.starts_with(text);
  for_each_prefix_of(text, map, [&](const Value&) { found = true; });
  return found;
}

}  // namespace trawl
