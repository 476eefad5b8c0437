#include "engine/call.h"
#include "store/digest.h"
#include "types/keys/commands.h"

namespace trawl {
namespace {

void debug_digest(Call& call) {
  Digest digest;
  digest.add_keyspace(call.engine.store());
  call.reply.simple(as_text(digest.hex()));
}

/// It looks at keys as they are stored, so one that has expired but is still there counts.
void debug_digest_value(Call& call) {
  call.reply.array(call.args.left());
  for (const std::string_view key : call.args.rest()) {
    Digest digest;
    if (const Entry* entry = call.db.keys().find(key)) digest.add_value(*entry);
    call.reply.simple(as_text(digest.hex()));
  }
}

}  // namespace

void add_digest_commands(CommandTable& table) {
  using namespace flag;
  constexpr Flags guarded = admin | noscript | anytime | debug;
  // clang-format off
  table.add(server_group, {
    {.name = "debug|digest", .run = debug_digest, .arity = 2, .flags = guarded,
     .summary = "Give a checksum of all the data, for comparing two servers."},
    {.name = "debug|digest-value", .run = debug_digest_value, .arity = -2, .flags = guarded,
     .syntax = "[key [key ...]]", .summary = "Give a checksum of each key's value."},
  });
  // clang-format on
}

}  // namespace trawl
