#include "types/stream/stream_syntax.h"

#include <fmt/core.h>

#include <algorithm>

namespace trawl {
namespace {

bool is_excluded_stream_id(std::string_view text) { return text.size() > 1 && text[0] == '('; }

}  // namespace

StreamId parse_stream_id(std::string_view text, uint64_t missing_sequence) {
  const auto id = StreamId::parse(text, missing_sequence);
  if (!id) fail("ERR Invalid stream ID specified as stream command argument");
  return *id;
}

std::vector<StreamId> parse_stream_ids(Arguments texts) {
  std::vector<StreamId> ids;
  ids.reserve(texts.size());
  for (const std::string_view text : texts) ids.push_back(parse_stream_id(text));
  return ids;
}

std::optional<References> read_references(ArgumentReader& args) {
  if (args.take("keepref")) return References::keep;
  if (args.take("delref")) return References::remove;
  if (args.take("acked")) return References::spare_entry;
  return std::nullopt;
}

StreamId parse_stream_position(std::string_view text, uint64_t missing_sequence) {
  if (text == "-") return StreamId::least();
  return text == "+" ? StreamId::greatest() : parse_stream_id(text, missing_sequence);
}

StreamId parse_stream_start(std::string_view text) {
  if (!is_excluded_stream_id(text)) return parse_stream_position(text);
  const auto start = parse_stream_id(text.substr(1)).next();
  if (!start) fail("ERR invalid start ID for the interval");
  return *start;
}

StreamId parse_stream_end(std::string_view text) {
  if (!is_excluded_stream_id(text)) return parse_stream_position(text, UINT64_MAX);
  const auto end = parse_stream_id(text.substr(1), UINT64_MAX).previous();
  if (!end) fail("ERR invalid end ID for the interval");
  return *end;
}

void reply_stream_entry(Reply& reply, const StreamEntry& entry, size_t more) {
  reply.array(2 + more);
  reply_stream_id(reply, entry.id());
  reply.array(2 * entry.field_count());
  entry.for_each_element([&](Element element) { reply.bulk(element.text()); });
}

size_t reply_stream_range(Reply& reply, const Stream& stream, StreamRange range, size_t limit,
                          StreamOrder order) {
  return reply_counted_array(reply, [&] {
    size_t count = 0;
    const auto write = [&](const StreamEntry& entry) {
      reply_stream_entry(reply, entry);
      return ++count != limit;
    };
    order == StreamOrder::oldest_first ? stream.walk_forwards(range, write)
                                       : stream.walk_backwards(range, write);
    return count;
  });
}

int64_t stream_time_since(const Call& call, int64_t time_ms) {
  return call.now_ms() - std::clamp<int64_t>(time_ms, 0, call.now_ms());
}

void fail_stream_subcommand(const Call& call) {
  constexpr Difference lower_case_error{"7.0.0"};
  fail(fmt::format("ERR {} subcommand or wrong number of arguments for '{}'. Try {} HELP.",
                   call.has(lower_case_error) ? "unknown" : "Unknown", call.args.all()[1],
                   upper_case(call.args.all()[0])));
}

void fail_no_group(std::string_view key, std::string_view group) {
  fail(fmt::format("NOGROUP No such consumer group '{}' for key name '{}'", group, key));
}

void fail_no_key_or_group(std::string_view key, std::string_view group, std::string_view where) {
  fail(fmt::format("NOGROUP No such key '{}' or consumer group '{}'{}", key, group, where));
}

}  // namespace trawl
