#pragma once

#include "persistence/rdb/input.h"
#include "persistence/rdb/output.h"
#include "store/stream/stream.h"

namespace trawl::rdb {

/// Only Tag::stream_counted and Tag::stream_with_activity are written.
void write_stream(Output& out, const Stream& stream, Tag layout);
std::unique_ptr<Stream> read_stream(Input& in, StoreContext& context, Tag layout);

}  // namespace trawl::rdb
