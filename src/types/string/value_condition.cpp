#include "types/string/value_condition.h"

#include <fmt/core.h>

#include "base/hash.h"

namespace trawl {

std::string string_digest(std::string_view value) { return fmt::format("{:016x}", hash_long_bytes(value)); }

ValueCondition ValueCondition::take(Call& call) {
  constexpr Difference if_equal{"8.4.0", Valkey::too};
  constexpr Difference other_comparisons{"8.4.0"};
  ArgumentReader& args = call.args;
  if (call.has(if_equal) && args.take("ifeq", 1)) return {Kind::equal, args.text()};
  if (!call.has(other_comparisons)) return {};
  if (args.take("ifne", 1)) return {Kind::unequal, args.text()};
  if (args.take("ifdeq", 1)) return {Kind::digest_equal, args.text()};
  if (args.take("ifdne", 1)) return {Kind::digest_unequal, args.text()};
  return {};
}

bool ValueCondition::allows(std::string_view value) const {
  if (kind == Kind::equal || kind == Kind::unequal) return (value == operand) == (kind == Kind::equal);
  if (operand.size() != 16) fail("ERR must be exactly 16 hexadecimal characters");
  return equals_ignoring_case(operand, string_digest(value)) == (kind == Kind::digest_equal);
}

}  // namespace trawl
