#include "features/persistence/aof/log_folder.h"

#include <dirent.h>
#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>

#include <cerrno>
#include <cstdio>

#include "features/persistence/aof/log_parser.h"

namespace trawl {
namespace {

constexpr std::string_view increment_suffix = ".incr.aof";

std::optional<uint64_t> size_on_disk(const std::string& path) {
  struct stat status {};
  return stat(path.c_str(), &status) == 0 ? std::optional<uint64_t>(status.st_size) : std::nullopt;
}

Descriptor open_increment(const std::string& path, int flags) {
  Descriptor file(open(path.c_str(), O_WRONLY | O_CLOEXEC | flags, 0644));
  if (!file) throw_system_failure("open", path);
  return file;
}

}  // namespace

LogFolder::LogFolder(const Settings& settings)
    : parent_(settings.dir), path_(path_in(parent_, settings.appenddirname)), stem_(settings.appendfilename) {
  const std::string path = path_of(stem_ + ".manifest");
  try {
    if (const auto file = MappedFile::open(path)) {
      manifest_ = Manifest::parse(file->bytes());
    } else if (size_on_disk(path_in(parent_, stem_))) {
      manifest_.base = {stem_, 1};
    }
  } catch (const LogDamage& damage) {
    throw PersistenceError(fmt::format("Invalid AOF manifest file format in {} at offset {}: {}", path,
                                       damage.offset(), damage.what()));
  }
}

std::vector<std::string> LogFolder::paths() const {
  std::vector<std::string> all;
  for (const Manifest::Part& part : manifest_.parts()) all.push_back(present_path(part));
  return all;
}

uint64_t LogFolder::total_size() const {
  uint64_t total = 0;
  for (const std::string& path : paths()) total += size_on_disk(path).value_or(0);
  return total;
}

void LogFolder::check_for_strays() const {
  const std::unique_ptr<DIR, int (*)(DIR*)> folder(opendir(path_.c_str()), closedir);
  if (has_log() || !folder) return;
  while (const dirent* entry = readdir(folder.get())) {
    const std::string_view name = entry->d_name;
    if (name.starts_with(stem_ + ".") && name.ends_with(increment_suffix) &&
        size_on_disk(path_of(name)) > 0U) {
      throw PersistenceError(
          fmt::format("{} holds writes, but {}.manifest is missing. Restore it, or move {} away",
                      path_of(name), stem_, path_));
    }
  }
}

Descriptor LogFolder::resume() {
  if (manifest_.base && present_path(*manifest_.base) != path_of(manifest_.base->name)) {
    // The manifest comes first: with it, the file is found in either place.
    const std::string single = path_in(parent_, stem_);
    publish(manifest_);
    if (std::rename(single.c_str(), path_of(stem_).c_str()) != 0) throw_system_failure("move", single);
    sync_folder_of(path_of(stem_));
  }
  remove_history();
  if (manifest_.increments.empty()) return add_increment();
  return open_increment(path_of(manifest_.increments.back().name), 0);
}

Descriptor LogFolder::add_increment() {
  Manifest next = manifest_;
  next.increments.push_back(next_increment());
  Descriptor file = open_increment(path_of(next.increments.back().name), O_CREAT | O_TRUNC);
  sync_folder_of(path_of(stem_));
  publish(std::move(next));
  return file;
}

std::unique_ptr<TemporaryFile> LogFolder::draft_increment() const { return draft("incr"); }
std::unique_ptr<TemporaryFile> LogFolder::draft_base() const { return draft("base"); }

void LogFolder::replace(TemporaryFile& base, bool is_rdb, TemporaryFile* increment,
                        bool keep_last_increment) {
  Manifest next{.base = {}, .increments = {}, .history = manifest_.parts()};
  const int64_t sequence = manifest_.base ? manifest_.base->sequence + 1 : 1;
  next.base = {fmt::format("{}.{}.base.{}", stem_, sequence, is_rdb ? "rdb" : "aof"), sequence};
  base.commit(path_of(next.base->name));
  if (increment != nullptr) {
    next.increments = {next_increment()};
    increment->commit(path_of(next.increments.back().name));
  } else if (keep_last_increment) {
    next.increments = {manifest_.increments.back()};
    next.history.pop_back();
  }
  next.history.insert(next.history.end(), manifest_.history.begin(), manifest_.history.end());
  // A crash may have left history under a name that is now in use again.
  for (const Manifest::Part& live : next.parts()) {
    std::erase_if(next.history, [&](const Manifest::Part& old) { return old.name == live.name; });
  }
  publish(std::move(next));
  remove_history();
}

/// A single-file log stays outside the folder until it has been loaded.
std::string LogFolder::present_path(const Manifest::Part& part) const {
  const std::string inside = path_of(part.name);
  const std::string outside = path_in(parent_, part.name);
  return part.name == stem_ && !size_on_disk(inside) && size_on_disk(outside) ? outside : inside;
}

Manifest::Part LogFolder::next_increment() const {
  const int64_t sequence = manifest_.increments.empty() ? 1 : manifest_.increments.back().sequence + 1;
  return {fmt::format("{}.{}{}", stem_, sequence, increment_suffix), sequence};
}

/// The name is fixed, so that crashes leave no more than one behind. The file is new, since the child of a
/// crashed server may still be writing to the old one.
std::unique_ptr<TemporaryFile> LogFolder::draft(std::string_view suffix) const {
  create();
  const std::string path = path_of(fmt::format("temp-{}.{}", stem_, suffix));
  unlink(path.c_str());
  return std::make_unique<TemporaryFile>(path);
}

void LogFolder::create() const {
  if (mkdir(path_.c_str(), 0755) == 0) return sync_folder_of(path_);
  if (errno != EEXIST) throw_system_failure("create", path_);
}

void LogFolder::publish(Manifest next) {
  const auto file = draft("manifest");
  write_all(file->descriptor(), next.text());
  file->commit(path_of(stem_ + ".manifest"));
  manifest_ = std::move(next);
}

void LogFolder::remove_history() {
  if (manifest_.history.empty()) return;
  // A large file's blocks are freed when it is last closed, which is slow and so left to another thread.
  std::vector<Descriptor> held;
  for (const Manifest::Part& part : std::exchange(manifest_.history, {})) {
    held.emplace_back(open(path_of(part.name).c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
    unlink(path_of(part.name).c_str());
  }
  closing_ = std::async([files = std::move(held)]() mutable { files.clear(); });
  try {
    publish(manifest_);
  } catch (const PersistenceError&) {
    // The log is sound all the same: nobody reads history, and the next manifest leaves it out.
  }
}

}  // namespace trawl
