#include "engine/effects.h"

#include <algorithm>
#include <utility>

#include "base/numbers.h"
#include "engine/command.h"

namespace trawl {

bool is_replayable(const Command& command) {
  if (command.has(flag::debug | flag::test_control | flag::never_replayed)) return false;
  return command.has(flag::write | flag::may_replicate | flag::readonly | flag::replayable);
}

void Effects::add(int db, Arguments request, uint8_t targets) {
  requests_.bulks(request);
  items_.push_back({db, targets, requests_.mark()});
}

void Effects::clear() {
  constexpr size_t kept_capacity = 64 * 1024;
  items_.clear();
  requests_.rewind(0);
  requests_.bytes().recycle(kept_capacity);
}

void EffectEncoder::encode(const Effects& effects, Reply& out) {
  const auto wanted = [this](const Effects::Item& item) { return (item.targets & target_) != 0; };
  const bool several = std::count_if(effects.items_.begin(), effects.items_.end(), wanted) > 1;
  if (several) out.bulks({{std::string_view("MULTI")}});
  size_t next = 0;
  for (const Effects::Item& item : effects.items_) {
    const size_t start = std::exchange(next, item.end);
    if (!wanted(item)) continue;
    if (std::exchange(selected_, item.db) != item.db) out.bulks({{"SELECT", NumberText(int64_t{item.db})}});
    out.raw(effects.requests_.view().substr(start, item.end - start));
  }
  if (several) out.bulks({{std::string_view("EXEC")}});
}

}  // namespace trawl
