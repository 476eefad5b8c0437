#include <fmt/core.h>

#include "engine/call.h"
#include "features/persistence/aof/append_only.h"
#include "features/persistence/child_slot.h"
#include "features/persistence/commands.h"
#include "features/persistence/loading.h"
#include "features/persistence/snapshots.h"

namespace trawl {
namespace {

/// For a command that is about to save or load.
Snapshots& idle_snapshots(Call& call) {
  if (call.engine.is_sandbox()) fail("ERR a sandbox has no RDB file");
  if (call.settings().dbfilename.empty()) fail("ERR there is no RDB file, because dbfilename is empty");
  auto& snapshots = call.engine.feature<Snapshots>();
  if (snapshots.is_saving()) fail("ERR Background save already in progress");
  return snapshots;
}

void with_disk(FunctionRef<void()> work) {
  try {
    work();
  } catch (const PersistenceError& error) {
    fail(fmt::format("ERR {}", error.what()));
  } catch (const LoadInterrupted&) {
    fail("ERR the server is shutting down");
  }
}

void save_snapshot(Call& call) {
  with_disk([&] { idle_snapshots(call).save(); });
  call.reply.ok();
}

void cancel_bgsave(Call& call) {
  call.args.end();
  auto* snapshots = call.engine.find_feature<Snapshots>();
  if (snapshots != nullptr && snapshots->is_saving()) {
    snapshots->cancel_background_save();
    return call.reply.simple("Background saving cancelled");
  }
  if (snapshots == nullptr || !snapshots->unschedule_background_save()) {
    fail("ERR Background saving is currently not in progress or scheduled");
  }
  call.reply.simple("Scheduled background saving cancelled");
}

void bgsave(Call& call) {
  constexpr Difference bgsave_cancel{"8.1.0", Valkey::only};
  if (call.has(bgsave_cancel) && call.args.take("cancel")) return cancel_bgsave(call);
  const bool may_wait = call.args.take("schedule");
  call.args.end();
  Snapshots& snapshots = idle_snapshots(call);
  const bool busy = call.engine.feature<ChildSlot>().is_busy();
  // A fork inside a transaction would save half of it.
  if (call.origin == Origin::transaction || (busy && may_wait)) {
    snapshots.schedule_background_save();
    return call.reply.simple("Background saving scheduled");
  }
  if (busy) {
    fail(
        "ERR Another child process is active (AOF?): can't BGSAVE right now. Use BGSAVE SCHEDULE in order to "
        "schedule a BGSAVE whenever possible.");
  }
  with_disk([&] { snapshots.save_in_background(); });
  call.reply.simple("Background saving started");
}

void lastsave(Call& call) {
  const auto* snapshots = call.engine.find_feature<Snapshots>();
  call.reply.integer(snapshots != nullptr ? snapshots->last_save_seconds()
                                          : call.engine.host().facts().started_ms / 1000);
}

void debug_reload(Call& call) {
  bool merge = false;
  bool keep_data = false;
  bool skip_save = false;
  while (!call.args.done()) {
    const std::array options{&merge, &keep_data, &skip_save};
    *options[call.args.one_of({"merge", "noflush", "nosave"},
                              "ERR DEBUG RELOAD only supports the MERGE, NOFLUSH and NOSAVE options.")] =
        true;
  }
  Snapshots& snapshots = idle_snapshots(call);
  call.replay_nothing();
  with_disk([&] {
    if (!skip_save) snapshots.save();
    snapshots.reload(keep_data, merge);
  });
  call.reply.ok();
}

}  // namespace

void add_persistence(Catalog& catalog) {
  catalog.add_feature<ChildSlot>();
  catalog.add_feature<Snapshots>(Start::with_main_engine);
  catalog.add_feature<AppendOnly>(Start::with_main_engine);
  CommandTable& table = catalog.commands;
  using namespace flag;
  // clang-format off
  table.add(server_group, {
    {.name = "save", .run = save_snapshot, .arity = 1, .flags = admin | noscript | no_async_loading | no_multi,
     .summary = "Write the RDB file while all clients wait.", .since = "1.0.0"},
    {.name = "bgsave", .run = bgsave, .arity = -1, .flags = admin | noscript | no_async_loading,
     .syntax = "[SCHEDULE | CANCEL]", .summary = "Write the RDB file from a child process, or stop that.", .since = "1.0.0"},
    {.name = "lastsave", .run = lastsave, .arity = 1, .flags = anytime | fast,
     .summary = "Give the Unix time of the last save that succeeded.", .since = "1.0.0",
     .categories = category::admin | category::dangerous},
    {.name = "debug|reload", .run = debug_reload, .arity = -2, .flags = admin | noscript | stale | debug,
     .syntax = "[MERGE] [NOFLUSH] [NOSAVE]", .summary = "Save the RDB file, drop all data, and load the file."},
  });
  // clang-format on
  add_append_only_commands(table);
  add_dump_commands(table);
  add_migrate_command(catalog);
}

/// Apart from the rest of persistence, since Redis refuses a command for loading only after its other checks.
void add_loading(Catalog& catalog) { catalog.add_feature<Loading>(); }

}  // namespace trawl
