#pragma once

#include "persistence/rdb/output.h"
#include "store/entry.h"

namespace trawl::rdb {

/// The lowest version that can hold the entry's value.
int version_for(const Entry& entry);

/// These two must be given the same version, which is at least version_for() the entry.
Tag tag_for(const Entry& entry, int version);
void write_value(Output& out, const Entry& entry, int version);

}  // namespace trawl::rdb
