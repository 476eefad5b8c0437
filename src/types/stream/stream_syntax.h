#pragma once

#include <vector>

#include "engine/call.h"
#include "types/stream/stream.h"

/// The arguments, replies and errors that the stream commands share.
namespace trawl {

/// `ms-sequence` or `ms`.
StreamId parse_stream_id(std::string_view text, uint64_t missing_sequence = 0);

std::vector<StreamId> parse_stream_ids(Arguments texts);

/// KEEPREF, DELREF or ACKED, if one comes next.
std::optional<References> read_references(ArgumentReader& args);

/// Also takes `-` and `+`.
StreamId parse_stream_position(std::string_view text, uint64_t missing_sequence = 0);

/// A position, or an id that `(` excludes.
StreamId parse_stream_start(std::string_view text);
StreamId parse_stream_end(std::string_view text);

inline void reply_stream_id(Reply& reply, StreamId id) { reply.bulk(StreamIdText(id)); }

/// The caller writes `more` elements after the id and the fields.
void reply_stream_entry(Reply& reply, const StreamEntry& entry, size_t more = 0);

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
[[noreturn]] void fail_no_key_or_group(std::string_view key, std::string_view group,
                                       std::string_view where = {});

}  // namespace trawl
