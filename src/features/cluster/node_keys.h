#pragma once

#include "base/function_ref.h"
#include "engine/call.h"
#include "engine/info.h"

// The part of the keyspace that is at the caller's node. Expired keys are still among them.

namespace trawl {

// These two are for any cluster. `visit` returns whether to go on.
size_t count_node_keys_in(const Call& call, int slot);
void for_each_node_key_in(const Call& call, int slot, FunctionRef<bool(const Entry&)> visit);

// The rest are for an engine that plays several nodes.
size_t count_node_keys(const Call& call);

/// Null if there is none.
const Entry* random_node_entry(const Call& call);

/// As FLUSHALL does, this sends no keyspace event.
void flush_node_keys(Call& call, Freeing freeing);

/// INFO's line for the keyspace. `expiring_elements` is the name of its last figure.
void describe_node_keys(const Call& call, Info& info, std::string_view expiring_elements);

}  // namespace trawl
