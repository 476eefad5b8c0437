#include "types/keys/random_pick.h"

#include <algorithm>
#include <cstdlib>

namespace trawl {

RandomPick::RandomPick(Call& call, std::string_view keyword) : call_(call), counted_(!call.args.done()) {
  if (!counted_) return;
  if (keyword.empty() && call.args.left() > 1) fail(errors::syntax);
  const int64_t count = call.args.integer(-INT64_MAX, INT64_MAX);
  paired_ = call.args.take(keyword);
  call.args.end();
  if (paired_ && std::abs(count) > INT64_MAX / 2) fail("ERR value is out of range");
  sample_ = {.count = static_cast<size_t>(std::abs(count)), .repeats = count < 0};
}

void RandomPick::begin(size_t size) const {
  const size_t count = sample_.yield(size);
  if (!counted_) {
    if (count == 0) call_.reply.null();
    return;
  }
  constexpr size_t shortest_pick = std::string_view("$0\r\n\r\n").size();
  if (sample_.repeats) call_.limit_reply(std::min(count, INT64_MAX / shortest_pick) * shortest_pick);
  paired_ ? call_.reply.pairs(count) : call_.reply.array(count);
}

bool RandomPick::add(std::string_view name) const {
  if (sample_.repeats) call_.limit_reply();
  if (paired_) call_.reply.pair();
  call_.reply.bulk(name);
  return paired_;
}

}  // namespace trawl
