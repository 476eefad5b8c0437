#include "types/keys/expiry_condition.h"

#include <fmt/core.h>

namespace trawl {

ExpiryCondition ExpiryCondition::read(ArgumentReader& args) {
  ExpiryCondition condition;
  while (!args.done()) {
    if (condition.take_option(args)) continue;
    fail(fmt::format("ERR Unsupported option {}", args.peek().substr(0, args.peek().find('\0'))));
  }
  const auto [nx, xx, gt, lt] = condition;
  if (nx && (xx || gt || lt)) fail("ERR NX and XX, GT or LT options at the same time are not compatible");
  if (gt && lt) fail("ERR GT and LT options at the same time are not compatible");
  return condition;
}

}  // namespace trawl
