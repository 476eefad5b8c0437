#include "commands/families.h"
#include "engine/call.h"
#include "engine/watches.h"

namespace trawl {
namespace {

void multi(Call& call) {
  if (call.client.transaction) fail("ERR MULTI calls can not be nested");
  call.client.transaction = std::make_unique<Transaction>(call.client);
  call.reply.ok();
}

void exec(Call& call) {
  Client& client = call.client;
  if (!client.transaction) fail("ERR EXEC without MULTI");
  const bool watch_broken = client.watched_keys > 0 && call.engine.feature<Watches>().is_broken(client);
  const std::unique_ptr<Transaction> transaction = std::move(client.transaction);
  end_transaction(client);
  if (transaction->spoiled) fail("EXECABORT Transaction discarded because of previous errors.");
  if (watch_broken) return call.reply.null_array();

  call.reply.array(transaction->queue.size());
  for (const auto& [command, arguments] : transaction->queue) {
    const Reply::Mark start = call.reply.mark();
    const bool is_dropped = client.is_over_output_limit(start) || !client.fits_memory_limit();
    call.engine.execute_nested(client, command, arguments.view(), Origin::transaction);
    // The transaction must still run whole, but nobody will read the rest of its replies.
    if (is_dropped) {
      call.reply.rewind(start);
      client.close_after_reply();
    }
  }
}

/// EXEC writes if any of its commands does, and may run during a load only if all of them may.
uint32_t exec_flags(const Call& call) {
  const Transaction* transaction = call.client.transaction.get();
  if (transaction == nullptr) return call.command.flags;
  constexpr uint32_t inherited =
      flag::write | flag::readonly | flag::grows | flag::may_replicate | flag::no_async_loading;
  return (call.command.flags | (transaction->flags & inherited)) &
         ~(transaction->lacking_flags & flag::anytime);
}

void discard(Call& call) {
  if (!call.client.transaction) fail("ERR DISCARD without MULTI");
  end_transaction(call.client);
  call.reply.ok();
}

void watch(Call& call) {
  if (call.client.transaction) fail("ERR WATCH inside MULTI is not allowed");
  for (const std::string_view key : call.args.rest())
    call.engine.feature<Watches>().watch(call.client, call.db, key);
  call.reply.ok();
}

void unwatch(Call& call) {
  if (call.client.watched_keys > 0) call.engine.feature<Watches>().unwatch(call.client);
  call.reply.ok();
}

}  // namespace

void add_transaction_commands(CommandTable& table) {
  using namespace flag;
  constexpr uint32_t immediate = noscript | anytime | fast | allow_busy | never_queued;
  table.add_info(Engine::describe_if_unused<Watches>);
  // clang-format off
  table.add(Group::transactions, {
    {.name = "multi", .run = multi, .arity = 1, .flags = immediate,
     .summary = "Queue the commands that follow, until EXEC."},
    {.name = "exec", .run = exec, .arity = 1, .flags = noscript | anytime | skip_slowlog | never_queued,
     .summary = "Run the queued commands as one.", .find_flags = exec_flags},
    {.name = "discard", .run = discard, .arity = 1, .flags = immediate, .summary = "Forget the queued commands."},
    {.name = "watch", .run = watch, .arity = -2, .flags = immediate, .keys = {keys_from(1, key_use::inspects)},
     .syntax = "key [key ...]", .summary = "Call off the next EXEC if one of these keys changes."},
    {.name = "unwatch", .run = unwatch, .arity = 1, .flags = immediate & ~uint32_t{never_queued},
     .summary = "Stop watching keys."},
  });
  // clang-format on
}

}  // namespace trawl
