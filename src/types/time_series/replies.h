#pragma once

#include "engine/call.h"
#include "types/time_series/query.h"

namespace trawl::time_series {

/// A sample, or a bucket with its values.
void reply_row(Reply& reply, int64_t time, std::span<const double> values);

/// An array of the rows that `produce` emits and counts.
void reply_rows(Call& call, FunctionRef<uint64_t(QueryRunner::Emit)> produce);

/// The newest sample, or an empty array.
void reply_newest(Call& call, const Series& series, bool wants_latest);

void reply_labels(Reply& reply, const Labels& labels);
void reply_info(Call& call, const Series& series, bool with_chunks);

}  // namespace trawl::time_series
