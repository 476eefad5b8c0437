#include "features/persistence/aof/log_writer.h"

#include <fmt/core.h>

#include <cerrno>
#include <chrono>

#include "features/persistence/files.h"

namespace trawl {
namespace {

int sync_log_data(int descriptor) { return fdatasync(descriptor) == 0 ? 0 : errno; }

}  // namespace

LogWriter::LogWriter(Descriptor file, LogPosition position)
    : file_(std::move(file)), added_(position), written_(position), synced_(position) {
  const off_t end = lseek(file_.get(), 0, SEEK_END);
  if (end < 0) throw_system_failure("open", "the log");
  size_ = static_cast<uint64_t>(end);
}

bool LogWriter::add(const Effects& effects, std::optional<int64_t> unix_seconds) {
  try {
    const Reply::Mark start = buffer_.mark();
    encoder_.encode(effects, buffer_);
    if (buffer_.mark() == start) return false;
    if (unix_seconds && std::exchange(stamped_seconds_, unix_seconds) != unix_seconds) {
      buffer_.insert_at(start, [&] { buffer_.raw(timestamp_annotation(*unix_seconds)); });
    }
  } catch (const std::bad_alloc&) {
    spoiled_by_ = ENOMEM;
  }
  ++added_;
  return true;
}

void LogWriter::write() {
  constexpr size_t kept_capacity = 1 << 20;
  check_sound();
  try {
    write_all(file_.get(), buffer_.view());
  } catch (const PersistenceError&) {
    const auto end = static_cast<off_t>(size_);
    if (ftruncate(file_.get(), end) != 0 || lseek(file_.get(), end, SEEK_SET) != end) spoiled_by_ = errno;
    throw;
  }
  size_ += buffer_.mark();
  written_ = added_;
  buffer_.rewind(0);
  buffer_.bytes().recycle(kept_capacity);
}

void LogWriter::sync() {
  if (is_syncing()) finish_sync(syncing_.get(), syncing_up_to_);
  if (has_unsynced()) finish_sync(sync_log_data(file_.get()), written_);
}

void LogWriter::start_sync() {
  if (is_syncing()) return;
  syncing_up_to_ = written_;
  syncing_ = std::async(sync_log_data, file_.get());
}

void LogWriter::poll_sync() {
  // If no thread could be started the sync is deferred, and get() does it here.
  if (is_syncing() && syncing_.wait_for(std::chrono::seconds(0)) != std::future_status::timeout) {
    finish_sync(syncing_.get(), syncing_up_to_);
  }
}

void LogWriter::finish_sync(int error, LogPosition position) {
  if (error != 0) spoiled_by_ = error;
  check_sound();
  synced_ = position;
}

void LogWriter::check_sound() const {
  if (!is_spoiled()) return;
  errno = spoiled_by_;
  throw_system_failure("complete", "the file");
}

std::string timestamp_annotation(int64_t unix_seconds) { return fmt::format("#TS:{}\r\n", unix_seconds); }

}  // namespace trawl
