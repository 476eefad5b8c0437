#pragma once

#include "types/json/search.h"

// Changes to a document that take more than one call on a Value.
namespace trawl::json {

/// The matches' indexes, the deepest first. In this order no change moves or frees a match that is still to
/// come.
std::vector<size_t> deepest_first(const Matches& matches);

/// Takes the matches out of their containers, and returns how many there were, not counting repeats and
/// those inside another. None may be the root.
size_t remove_all(const StoreContext& context, Matches matches);

/// As RFC 7396 says.
void merge(const StoreContext& context, Value& target, const Value& patch);

}  // namespace trawl::json
