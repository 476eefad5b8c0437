#pragma once

#include "rdb/input.h"
#include "rdb/output.h"
#include "types/stream/stream.h"

namespace trawl::rdb {

/// Each layout has all that those with lower numbers have. The first, Tag::stream, is never written.
void write_stream(Output& out, const Stream& stream, Tag layout);
std::unique_ptr<Stream> read_stream(Input& in, StoreContext& context, Tag layout);

}  // namespace trawl::rdb
