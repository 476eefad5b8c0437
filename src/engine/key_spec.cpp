#include "engine/key_spec.h"

#include <optional>

#include "base/numbers.h"
#include "base/text.h"

namespace trawl {
namespace {

std::optional<int64_t> start_of_run(const KeySpec& spec, Arguments arguments) {
  if (spec.keyword.empty()) return spec.index;
  const int64_t count = std::ssize(arguments);
  const int direction = spec.index < 0 ? -1 : 1;
  for (int64_t at = spec.index < 0 ? count + spec.index : spec.index; at > 0 && at < count; at += direction) {
    if (at + 1 < count && equals_ignoring_case(arguments[at], spec.keyword)) return at + 1;
  }
  return std::nullopt;
}

}  // namespace

bool visit_keys(const KeySpec& spec, Arguments arguments, KeyVisitor visit) {
  const auto start = start_of_run(spec, arguments);
  if (!start) return true;
  const int64_t count = std::ssize(arguments);
  int64_t first = *start;
  if (first >= count) return false;

  int64_t last = first + spec.last;
  if (spec.counted) {
    const auto keys = parse_integer(arguments[first++]);
    if (!keys || *keys < 0 || *keys > count) return false;
    last = first + (*keys - 1) * spec.step;
  } else if (spec.last < 0) {
    last = spec.limit > 1 ? first + (count - first) / spec.limit + spec.last : count + spec.last;
  }
  if (last >= count) return false;
  for (int64_t at = first; at <= last; at += spec.step) visit(at, spec.use);
  return true;
}

}  // namespace trawl
