#include "engine/call.h"
#include "engine/client_report.h"
#include "features/transactions/transaction.h"
#include "features/transactions/watches.h"

namespace trawl {
namespace {

void multi(Call& call) {
  if (call.client.queue) fail("ERR MULTI calls can not be nested");
  call.client.queue = std::make_unique<Transaction>(call.client);
  call.reply.ok();
}

void exec(Call& call) {
  Client& client = call.client;
  if (!client.queue) fail("ERR EXEC without MULTI");
  const bool watch_broken =
      client.find_state<Watches::Watcher>() != nullptr && call.engine.feature<Watches>().is_broken(client);
  const Transaction* transaction = transaction_of(client);
  const std::unique_ptr<CommandQueue> kept = std::move(client.queue);
  end_transaction(client);
  if (transaction->is_spoiled()) fail("EXECABORT Transaction discarded because of previous errors.");
  if (watch_broken) return call.reply.null_array();

  call.reply.array(transaction->commands().size());
  for (const auto& [command, arguments, request_size] : transaction->commands()) {
    client.request_size = request_size;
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
Flags exec_flags(const Call& call) {
  const Transaction* transaction = transaction_of(call.client);
  if (transaction == nullptr) return call.command.flags;
  constexpr Flags inherited =
      flag::write | flag::readonly | flag::denyoom | flag::may_replicate | flag::no_async_loading;
  return (call.command.flags | (transaction->flags() & inherited)) &
         ~(transaction->lacking_flags() & flag::anytime);
}

std::string abort_exec(Client& client, std::string_view error) {
  end_transaction(client);
  return "EXECABORT Transaction discarded because of: " +
         std::string(error.substr(error.starts_with("ERR ") ? 4 : 0));
}

void discard(Call& call) {
  if (!call.client.queue) fail("ERR DISCARD without MULTI");
  end_transaction(call.client);
  call.reply.ok();
}

void watch(Call& call) {
  if (call.client.queue) fail("ERR WATCH inside MULTI is not allowed");
  for (const std::string_view key : call.args.rest()) {
    call.engine.feature<Watches>().watch(call.client, call.db, key);
  }
  call.reply.ok();
}

void unwatch(Call& call) {
  call.engine.feature<Watches>().unwatch(call.client);
  call.reply.ok();
}

void report_transaction(const Client& client, ClientReport& report) {
  const Transaction* transaction = transaction_of(client);
  const auto* watcher = client.find_state<Watches::Watcher>();
  report.set("multi", transaction != nullptr ? std::ssize(transaction->commands()) : -1);
  report.set("multi-mem", transaction != nullptr ? transaction->bytes() : 0);
  report.set("watch", watcher != nullptr ? watcher->keys.size() : 0);
  report.set_flag('x', transaction != nullptr);
  report.set_flag('d', watcher != nullptr && watcher->is_broken);
}

}  // namespace

void add_transactions(Catalog& catalog) {
  catalog.add_feature<Watches>();
  catalog.client_describers.push_back(report_transaction);
  CommandTable& table = catalog.commands;
  using namespace flag;
  constexpr Flags immediate = noscript | anytime | fast | allow_busy | never_queued;
  constexpr Revision spoils_transaction{.change = {"9.0.0", Valkey::only}, .added = no_multi};
  // clang-format off
  table.add(transactions_group, {
    {.name = "multi", .run = multi, .arity = 1, .flags = immediate,
     .summary = "Queue the commands that follow, until EXEC.", .since = "1.2.0", .revisions = {spoils_transaction}},
    {.name = "exec", .run = exec, .arity = 1, .flags = noscript | anytime | skip_slowlog | never_queued | runs_queue,
     .summary = "Run the queued commands as one.", .since = "1.2.0", .find_flags = exec_flags,
     .on_refusal = abort_exec},
    {.name = "discard", .run = discard, .arity = 1, .flags = immediate, .summary = "Forget the queued commands.",
     .since = "2.0.0"},
    {.name = "watch", .run = watch, .arity = -2, .flags = immediate, .keys = {keys_from(1, key_use::inspects)},
     .syntax = "key [key ...]", .summary = "Call off the next EXEC if one of these keys changes.", .since = "2.2.0",
     .revisions = {spoils_transaction}},
    {.name = "unwatch", .run = unwatch, .arity = 1, .flags = immediate & ~Flags{never_queued},
     .summary = "Stop watching keys.", .since = "2.2.0"},
  });
  // clang-format on
}

}  // namespace trawl
