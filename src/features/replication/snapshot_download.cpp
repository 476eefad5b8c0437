#include "features/replication/snapshot_download.h"

#include <fcntl.h>

#include <algorithm>

#include "base/numbers.h"
#include "base/text.h"
#include "engine/engine.h"
#include "features/persistence/aof/append_only.h"
#include "features/persistence/files.h"
#include "features/persistence/loading.h"
#include "features/persistence/snapshots.h"
#include "features/scripting/functions.h"

namespace trawl {
namespace {

constexpr std::string_view download_name = "the primary's snapshot";

void drop_all_data(Engine& engine) {
  engine.flush(nullptr, Freeing::now);
  engine.feature<Functions>().clear();
}

void announce_new_data(Engine& engine) {
  Store& store = engine.store();
  for (const auto& db : store.databases()) {
    store.count_changes(db->size());
    if (store.listener != nullptr) store.listener->database_replaced(*db, nullptr);
  }
  engine.feature<AppendOnly>().data_replaced();
}

}  // namespace

SnapshotDownload::SnapshotDownload(std::string_view header, Engine& engine) {
  constexpr std::string_view marked = "$EOF:";
  constexpr size_t mark_size = 40;
  if (header.starts_with(marked) && header.size() == marked.size() + mark_size) {
    end_mark_ = header.substr(marked.size());
  } else {
    size_ = header.starts_with('$') ? parse_integer(header.substr(1)).value_or(-1) : -1;
    if (size_ < 0) throw PersistenceError("it sent " + quote(header) + " in place of a snapshot");
  }
  draft_ = engine.feature<Snapshots>().draft_for_copy();
  if (!draft_) nameless_ = open_nameless_file(engine.settings().dir);
}

bool SnapshotDownload::take(ByteBuffer& input) {
  std::string_view bytes = input.view();
  // After a mark the primary waits to hear from us, so the mark is the last thing to come.
  const bool is_whole = size_ >= 0 ? std::ssize(bytes) >= size_ - received_ : bytes.ends_with(end_mark_);
  bytes = bytes.substr(
      0, size_ >= 0 ? size_ - received_ : bytes.size() - std::min(bytes.size(), end_mark_.size()));
  write_all(descriptor(), bytes);
  // Writing to the disk starts early, so that little is left for the sync that all clients wait for.
  constexpr int64_t write_out_size = 8 << 20;
  if (draft_ && received_ % write_out_size + std::ssize(bytes) >= write_out_size) {
    sync_file_range(descriptor(), 0, 0, SYNC_FILE_RANGE_WRITE);
  }
  received_ += std::ssize(bytes);
  input.consume(bytes.size() + (is_whole ? end_mark_.size() : 0));
  return is_whole;
}

void SnapshotDownload::check(const Engine& engine) const {
  check_rdb(MappedFile::of(descriptor(), download_name).bytes(), download_name,
            engine.settings().rdbchecksum);
}

AuxFields SnapshotDownload::load(Engine& engine) {
  const MappedFile file = MappedFile::of(descriptor(), download_name);
  Loading::Scope loading(engine, file.bytes().size());
  auto& snapshots = engine.feature<Snapshots>();
  // It would put the old data over the new file.
  snapshots.cancel_background_save();
  drop_all_data(engine);
  try {
    const auto progress = [&](size_t bytes) { loading.advance_to(bytes); };
    const auto before_keys = [&](const AuxFields& aux_fields) { loading.take_aux_fields(aux_fields); };
    RdbLoaded loaded = load_rdb(
        engine, file.bytes(),
        {.file_name = download_name, .keep_expired = true, .progress = progress, .before_keys = before_keys});
    announce_new_data(engine);
    if (draft_) snapshots.keep_copy(*draft_);
    return std::move(loaded.aux_fields);
  } catch (const PersistenceError&) {
    drop_all_data(engine);
    announce_new_data(engine);
    throw;
  }
}

}  // namespace trawl
