#include "features/persistence/aof/log_base.h"

#include "base/numbers.h"
#include "engine/engine.h"
#include "features/persistence/aof/log_writer.h"
#include "features/persistence/child_slot.h"
#include "features/persistence/files.h"
#include "features/persistence/rdb/rdb.h"
#include "features/scripting/functions.h"
#include "store/rewriter.h"

namespace trawl {
namespace {

void write_base_as_commands(Engine& engine, int descriptor) {
  constexpr size_t chunk_size = 256 * 1024;
  Reply out;
  const auto emit = [&](Arguments request) {
    out.bulks(request);
    if (out.mark() < chunk_size) return;
    write_all(descriptor, out.view());
    out.rewind(0);
  };
  if (engine.settings().aof_timestamp_enabled) {
    out.raw(timestamp_annotation(engine.clock().system_ms() / 1000));
  }
  if (const auto* functions = engine.find_feature<Functions>()) {
    for (const std::string_view source : functions->sources()) emit({{"FUNCTION", "LOAD", source}});
  }
  Rewriter rewriter(engine.settings(), emit);
  auto& child = engine.feature<ChildSlot>();
  for (const auto& db : engine.store().databases()) {
    if (db->size() == 0) continue;
    emit({{"SELECT", NumberText(int64_t{db->index()})}});
    db->keys().for_each([&](const Entry& entry) {
      rewriter.rewrite(entry);
      child.count_saved_key();
    });
  }
  write_all(descriptor, out.view());
}

}  // namespace

void write_log_base(Engine& engine, int descriptor) {
  if (engine.settings().aof_use_rdb_preamble) {
    write_rdb(engine, descriptor, {{"aof-base", "1"}});
  } else {
    write_base_as_commands(engine, descriptor);
  }
  if (fsync(descriptor) != 0) throw_system_failure("sync", "the file");
}

}  // namespace trawl
