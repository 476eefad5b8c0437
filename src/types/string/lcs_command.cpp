#include <algorithm>
#include <string>
#include <vector>

#include "base/subsequence.h"
#include "engine/call.h"
#include "types/string/commands.h"

namespace trawl {
namespace {

struct LcsOptions {
  bool length_only = false;
  bool indexes = false;
  bool with_run_sizes = false;
  int64_t shortest_run = 0;

  explicit LcsOptions(ArgumentReader& args) {
    while (!args.done()) {
      if (args.take("len")) {
        length_only = true;
      } else if (args.take("idx")) {
        indexes = true;
      } else if (args.take("withmatchlen")) {
        with_run_sizes = true;
      } else if (args.take("minmatchlen", 1)) {
        shortest_run = args.integer();
      } else {
        fail(errors::syntax);
      }
    }
    if (length_only && indexes) fail("ERR If you want both the length and indexes, please just use IDX.");
  }
};

std::string_view lcs_operand(const Entry* entry) {
  if (entry == nullptr) return {};
  if (!entry->is_string()) fail("ERR The specified keys must contain string values");
  return entry->string();
}

void reply_common_runs(Reply& reply, std::vector<CommonRun> runs, const LcsOptions& options) {
  std::erase_if(runs,
                [&](const CommonRun& run) { return static_cast<int64_t>(run.size) < options.shortest_run; });
  reply.array(runs.size());
  for (const CommonRun& run : runs) {
    reply.array(options.with_run_sizes ? 3 : 2);
    for (const size_t offset : {run.left_offset, run.right_offset}) {
      reply.array(2);
      reply.integer(offset);
      reply.integer(offset + run.size - 1);
    }
    if (options.with_run_sizes) reply.integer(run.size);
  }
}

void lcs(Call& call) {
  const Entry* first = call.db.read(call.args.text());
  const Entry* second = call.db.read(call.args.text());
  const auto left = lcs_operand(first);
  const auto right = lcs_operand(second);
  const LcsOptions options(call.args);
  // Redis's limit, which is on its table of four bytes a cell. Ours is smaller, but the limit bounds the time
  // too.
  if (left.size() + 1 > static_cast<size_t>(call.settings().proto_max_bulk_len) / 4 / (right.size() + 1)) {
    fail("ERR Insufficient memory, transient memory for LCS exceeds proto-max-bulk-len");
  }

  std::vector<CommonRun> runs = longest_common_subsequence(left, right);
  std::string common;
  std::for_each(runs.rbegin(), runs.rend(),
                [&](const CommonRun& run) { common += left.substr(run.left_offset, run.size); });
  if (options.length_only) return call.reply.integer(common.size());
  if (!options.indexes) return call.reply.bulk(common);
  call.reply.map(2);
  call.reply.bulk("matches");
  reply_common_runs(call.reply, std::move(runs), options);
  call.reply.field("len", common.size());
}

}  // namespace

void add_lcs_command(CommandTable& table) {
  // clang-format off
  table.add(string_group, {
    {.name = "lcs", .run = lcs, .arity = -3, .flags = flag::readonly, .keys = {keys_from(1, key_use::reads, 1)},
     .syntax = "key1 key2 [LEN] [IDX] [MINMATCHLEN min-match-len] [WITHMATCHLEN]",
     .summary = "Find the most bytes that two strings share in the same order.", .since = "7.0.0"},
  });
  // clang-format on
}

}  // namespace trawl
