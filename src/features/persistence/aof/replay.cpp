#include "features/persistence/aof/replay.h"

#include <fcntl.h>
#include <fmt/core.h>

#include <cerrno>

#include "base/text.h"
#include "engine/engine.h"
#include "features/persistence/aof/log_parser.h"
#include "features/persistence/files.h"
#include "features/persistence/loading.h"
#include "features/persistence/rdb/rdb.h"

namespace trawl {
namespace {

/// While it lasts, commands see expired data as live and are not logged again.
class ReplayingStep {
 public:
  explicit ReplayingStep(Engine& engine)
      : engine_(engine), targets_(std::exchange(engine.effect_targets, 0)) {
    engine_.store().expiry_rules.replaying = true;
  }
  ReplayingStep(const ReplayingStep&) = delete;
  ReplayingStep& operator=(const ReplayingStep&) = delete;
  ~ReplayingStep() {
    engine_.store().expiry_rules.replaying = false;
    engine_.effect_targets = targets_;
  }

 private:
  Engine& engine_;
  uint8_t targets_;
};

/// The replay of one file.
class FileReplay {
 public:
  FileReplay(Engine& engine, const std::string& path)
      : engine_(engine), path_(path), client_(engine, Client::Kind::replay) {}

  /// Whether it stopped at damage, rather than where the bytes end.
  bool met_damage() const { return met_damage_; }

  /// Returns where the last whole step ends. Up to `droppable` bytes may follow that if they are damaged.
  size_t run(std::string_view bytes, size_t droppable, const std::function<void(size_t)>& progress) {
    const RdbLoadOptions options{.file_name = path_, .keep_expired = true, .progress = progress};
    LogParser parser(bytes, starts_as_rdb(bytes) ? load_rdb(engine_, bytes, options).end : 0);
    try {
      while (next_step(parser, bytes.size(), droppable)) {
        run_step(parser);
        progress(parser.sound_size());
      }
    } catch (const LogDamage& damage) {
      throw PersistenceError(fmt::format("Bad file format reading the append only file {} at offset {}: {}",
                                         path_, damage.offset(), damage.what()));
    }
    if (failures_ > 0) {
      engine_.host().log(LogLevel::warning,
                         fmt::format("{} commands in {} failed when replayed, the first {}", failures_, path_,
                                     first_failure_));
    }
    return parser.sound_size();
  }

 private:
  bool next_step(LogParser& parser, size_t size, size_t droppable) {
    try {
      return parser.next();
    } catch (const LogDamage&) {
      if (size - parser.sound_size() > droppable) throw;
      met_damage_ = true;
      return false;
    }
  }

  void run_step(const LogParser& parser) {
    const ReplayingStep step(engine_);
    for (const LogParser::Request& request : parser.requests()) {
      const Arguments arguments = parser.arguments(request);
      const Command& command = find_command(arguments, request.offset);
      if (!engine_.execute_nested(client_, &command, arguments, Origin::transaction)) {
        record_failure(command, request.offset);
      }
      client_.reply.rewind(0);
    }
  }

  const Command& find_command(Arguments arguments, size_t offset) const {
    constexpr size_t longest_shown = 64;
    const Command* command = engine_.commands().find_trusted(arguments);
    if (command == nullptr) {
      throw LogDamage(offset, "unknown command " + quote(arguments[0].substr(0, longest_shown)));
    }
    if (!command->accepts(arguments.size())) throw LogDamage(offset, wrong_arity_error(*command));
    if (!is_replayable(*command)) {
      throw LogDamage(offset, upper_case(command->name) + " has no place in a log");
    }
    return *command;
  }

  /// A sound log can hold a command that fails: an old Redis's script, or a write that depended on one that a
  /// script kept out. But for want of memory or of a database, to go on would be to lose data.
  void record_failure(const Command& command, size_t offset) {
    const std::string_view reply = client_.reply.view();
    const std::string_view error = reply.substr(1, reply.find('\r') - 1);
    if (command.has(flag::selects_database) || error == errors::bad_database || error.starts_with("OOM ")) {
      throw PersistenceError(fmt::format("can't replay {} at offset {}: {}", path_, offset, error));
    }
    if (failures_++ == 0) first_failure_ = fmt::format("at offset {}: {}", offset, error);
  }

  Engine& engine_;
  const std::string& path_;
  Client client_;
  uint64_t failures_ = 0;
  std::string first_failure_;
  bool met_damage_ = false;
};

void require_cut_off_tail_allowed(Engine& engine, const std::string& path, size_t sound_size, bool is_last) {
  if (!is_last || !engine.settings().aof_load_truncated) {
    throw PersistenceError(fmt::format(
        "Unexpected end of file reading the append only file {} at offset {}: {}", path, sound_size,
        is_last ? "set aof-load-truncated to yes to drop the unfinished write"
                : "it is not the log's last file"));
  }
}

void drop_log_tail(Engine& engine, const std::string& path, size_t sound_size, size_t size,
                   std::string_view what) {
  const Descriptor file(open(path.c_str(), O_WRONLY | O_CLOEXEC));
  if (!file || ftruncate(file.get(), static_cast<off_t>(sound_size)) != 0 || fsync(file.get()) != 0) {
    throw_system_failure("drop the cut-off tail of", path);
  }
  engine.host().log(LogLevel::warning, fmt::format("{} ends in {}. Dropped {} bytes from offset {}", path,
                                                   what, size - sound_size, sound_size));
}

}  // namespace

void replay_log(Engine& engine, const std::vector<std::string>& paths) {
  std::vector<MappedFile> files;
  uint64_t total = 0;
  for (const std::string& path : paths) {
    auto file = MappedFile::open(path);
    if (!file) throw PersistenceError(fmt::format("{} is in the manifest: No such file or directory", path));
    total += files.emplace_back(std::move(*file)).bytes().size();
  }

  Loading::Scope loading(engine, total);
  uint64_t done = 0;
  for (size_t index = 0; index < files.size(); ++index) {
    const MappedFile file = std::move(files[index]);
    const size_t size = file.bytes().size();
    const bool is_last = index + 1 == files.size();
    const size_t droppable = is_last ? engine.settings().aof_load_corrupt_tail_max_size : 0;
    FileReplay replay(engine, paths[index]);
    const size_t sound_size =
        replay.run(file.bytes(), droppable, [&](size_t offset) { loading.advance_to(done + offset); });
    if (sound_size < size) {
      if (!replay.met_damage()) require_cut_off_tail_allowed(engine, paths[index], sound_size, is_last);
      drop_log_tail(engine, paths[index], sound_size, size,
                    replay.met_damage() ? "damage" : "an unfinished write");
    }
    done += size;
  }
}

}  // namespace trawl
