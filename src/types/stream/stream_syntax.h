#pragma once

#include <vector>

#include "engine/call.h"
#include "types/stream/stream.h"

/// The arguments, replies and errors that the stream commands share.
namespace trawl {

/// `ms-sequence` or `ms`.
StreamId parse_stream_id(std::string_view text, uint64_t missing_sequence = 0);

/// The rest of the arguments.
std::vector<StreamId> read_stream_ids(ArgumentReader& args);

/// Also takes `-` and `+`.
StreamId parse_stream_position(std::string_view text, uint64_t missing_sequence = 0);

/// A position, or an id that `(` excludes.
StreamId parse_stream_start(std::string_view text);
StreamId parse_stream_end(std::string_view text);

inline void reply_stream_id(Reply& reply, StreamId id) { reply.bulk(StreamIdText(id)); }
void reply_stream_entry(Reply& reply, const StreamEntry& entry);

enum class StreamOrder : uint8_t { oldest_first, newest_first };

/// An array of `limit` entries at most, where zero means all. Returns its length.
size_t reply_stream_range(Reply& reply, const Stream& stream, StreamRange range, size_t limit,
                          StreamOrder order = StreamOrder::oldest_first);

/// An array of what `write()` writes. Both return its length.
template <class Write>
size_t reply_counted_array(Reply& reply, const Write& write) {
  const Reply::Mark start = reply.mark();
  const size_t count = write();
  reply.insert_at(start, [&] { reply.array(count); });
  return count;
}

/// Zero for a time that lies ahead because the clock was set back.
int64_t stream_time_since(const Call& call, int64_t time_ms);

/// For a subcommand of XGROUP or XINFO.
[[noreturn]] void fail_stream_subcommand(const Call& call);
[[noreturn]] void fail_no_group(std::string_view key, std::string_view group);

}  // namespace trawl
