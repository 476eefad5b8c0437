#pragma once

#include "types/time_series/series.h"

// Keeps the targets of a series' rules in step with it. A target's changes are announced here, and go no
// further: a target has no rules of its own.
namespace trawl::time_series {

/// After a sample was added behind all others.
void compact_appended(Database& db, Series& series, Sample sample);

/// After a sample was added or changed at any other time.
void compact_inserted(Database& db, Series& series, int64_t time);

/// After the samples of a range were removed, when the last had been at `previous_last`.
void compact_erased(Database& db, Series& series, int64_t from, int64_t to, int64_t previous_last);

/// Forgets the rules whose targets have gone.
void drop_broken_rules(Database& db, Series& series);

/// For LATEST: what a target would get if its source's open bucket closed now.
std::optional<Sample> pending_sample(Database& db, const Series& target);

}  // namespace trawl::time_series
