#pragma once

#include "engine/call.h"
#include "types/time_series/query.h"

// The arguments of the TS commands. Redis looks for each option's keyword among all of them, takes the first
// that it finds and passes over words that it does not know. Clients rely on that: some put IGNORE after the
// labels.
namespace trawl::time_series {

constexpr std::string_view bad_timestamp = "ERR TSDB: invalid timestamp";

/// The words that follow the first `keyword`, if that is there.
std::optional<Arguments> find_option(Arguments words, std::string_view keyword);

/// A time, or `*` for the present.
int64_t parse_timestamp(const Call& call, std::string_view text);

/// A number as JSON writes it, or NaN.
double parse_value(const Call& call, std::string_view text);

std::optional<Policy> parse_policy(Arguments words, std::string_view keyword);

/// Nothing without LABELS.
std::optional<Labels> parse_labels(Arguments words, Heap& heap);

/// Changes those of `options` that the words give.
Options parse_options(const Call& call, Arguments words, Options options);

/// Of the words that follow AGGREGATION. It reads the first two.
Aggregation parse_aggregation(const Call& call, Arguments words);

/// Nothing if the emulated server has no such statistic.
std::optional<Statistic> parse_statistic(const Call& call, std::string_view name);

/// Of words that start with the two ends of the range.
Query parse_query(const Call& call, Arguments words);

/// Fails the command unless the key holds a series.
Series& require_series(const Entry* entry);

}  // namespace trawl::time_series
