#pragma once

#include <initializer_list>
#include <string_view>

#include "engine/call.h"

namespace trawl {

/// The arguments of LMPOP, ZMPOP and their blocking forms.
struct MultiPop {
  Arguments keys;

  /// Which of the two keywords was given.
  size_t end = 0;
  size_t count = 1;
  int64_t timeout_ms = 0;
};

inline MultiPop read_multi_pop(Call& call, std::initializer_list<std::string_view> ends) {
  const bool blocks = call.command.has(flag::blocking);
  ArgumentReader args(call.args.all(), blocks ? 2 : 1);
  MultiPop pop{args.texts(args.integer(1, INT64_MAX, "ERR numkeys should be greater than 0"))};
  pop.end = args.one_of(ends);
  if (args.take("count", 1)) pop.count = args.integer(1, INT64_MAX, "ERR count should be greater than 0");
  args.end();
  // The timeout comes first, but is checked last.
  if (blocks) pop.timeout_ms = call.timeout_in_seconds();
  return pop;
}

}  // namespace trawl
