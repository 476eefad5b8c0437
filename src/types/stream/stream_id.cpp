#include "types/stream/stream_id.h"

#include <algorithm>
#include <charconv>

#include "base/numbers.h"

namespace trawl {
namespace {

/// Redis reads these with strtoull, which allows leading space and a plus sign.
std::optional<uint64_t> parse_stream_id_part(std::string_view text) {
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(" \t\n\v\f\r")));
  if (text.starts_with('+')) text.remove_prefix(1);
  return parse_unsigned(text);
}

}  // namespace

std::optional<StreamId> StreamId::parse(std::string_view text, uint64_t missing_sequence) {
  constexpr size_t longest = 127;
  if (text.size() > longest) return std::nullopt;
  const size_t dash = text.find('-');
  const auto ms = parse_stream_id_part(text.substr(0, dash));
  const auto sequence = dash == text.npos ? missing_sequence : parse_stream_id_part(text.substr(dash + 1));
  if (!ms || !sequence) return std::nullopt;
  return StreamId{*ms, *sequence};
}

std::optional<StreamId> StreamId::next() const {
  if (*this == greatest()) return std::nullopt;
  return sequence == UINT64_MAX ? StreamId{ms + 1, 0} : StreamId{ms, sequence + 1};
}

std::optional<StreamId> StreamId::previous() const {
  if (*this == least()) return std::nullopt;
  return sequence == 0 ? StreamId{ms - 1, UINT64_MAX} : StreamId{ms, sequence - 1};
}

StreamIdText::StreamIdText(StreamId id) {
  char* out = std::to_chars(bytes_.data(), bytes_.data() + longest_number, id.ms).ptr;
  *out++ = '-';
  size_ = static_cast<uint8_t>(std::to_chars(out, out + longest_number, id.sequence).ptr - bytes_.data());
}

}  // namespace trawl
