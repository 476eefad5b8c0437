#include "types/keys/worst_case_scan.h"

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "base/hash.h"

namespace trawl {
namespace {

/// A scan goes round these steps. A cursor holds its step above the 46 bits of an exact cursor.
enum class ScanStep : uint8_t {
  empty,    // Nothing, so every scan starts with an empty page.
  preview,  // One element, without moving on.
  page,     // That element again, and more than COUNT if there are that many.
};

constexpr int step_shift = position_bits;
constexpr Cursor exact_cursor_mask = end_position - 1;

/// Sets the cursor beyond a signed integer's range. A double keeps only its top 53 bits, and these low ones
/// are never all zero.
constexpr Cursor top_bit = Cursor{1} << 63;

Cursor disguise(ScanStep step, Cursor exact) {
  return top_bit | (static_cast<Cursor>(step) << step_shift | exact) << 1 | 1;
}

}  // namespace

Cursor walk_worst_case(Cursor cursor, size_t count, PageWalk walk, ScannableCollection::Emit emit) {
  // A cursor from exact mode goes on from its position.
  const Cursor plain = (cursor & top_bit) != 0 ? cursor >> 1 : cursor & exact_cursor_mask;
  const Cursor exact = plain & exact_cursor_mask;
  const auto step = static_cast<ScanStep>(plain >> step_shift & 3);
  if (step == ScanStep::empty) return disguise(ScanStep::preview, exact);

  const size_t page_size = count > SIZE_MAX / 4 ? count : 2 * count + 1;
  if (step == ScanStep::preview) {
    // It looks as far as the page will, so that it finds an element whenever the page does.
    bool found = false;
    walk(exact, page_size, [&](std::string_view name, std::string_view value) {
      if (!std::exchange(found, true)) emit(name, value);
    });
    return disguise(ScanStep::page, exact);
  }
  const Cursor next = walk(exact, page_size, emit);
  return next != 0 ? disguise(ScanStep::empty, next) : 0;
}

Cursor page_by_position(const ScannableCollection& collection, Cursor cursor, size_t count,
                        const Glob& pattern, uint64_t seed, ScannableCollection::Emit emit) {
  struct Placed {
    Position position;
    std::string name;
    std::string value;
  };
  std::vector<Placed> rest;
  collection.scan(0, {SIZE_MAX}, pattern, [&](std::string_view name, std::string_view value) {
    const Position position = position_of_hash(hash_bytes(name, seed));
    if (position >= position_of_cursor(cursor)) {
      rest.push_back({position, std::string(name), std::string(value)});
    }
  });
  std::sort(rest.begin(), rest.end(),
            [](const Placed& a, const Placed& b) { return a.position < b.position; });
  for (size_t index = 0; index < rest.size(); ++index) {
    if (index >= count && rest[index].position != rest[index - 1].position) {
      return cursor_at(rest[index].position);
    }
    emit(rest[index].name, rest[index].value);
  }
  return 0;
}

}  // namespace trawl
