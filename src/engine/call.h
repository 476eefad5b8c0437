#pragma once

#include <initializer_list>
#include <optional>

#include "engine/argument_reader.h"
#include "engine/command.h"
#include "engine/engine.h"
#include "store/database.h"

namespace trawl {

/// One run of one command: all that a handler sees. A handler that calls fail() loses what it has replied.
class Call {
 public:
  Call(Client& from, const Command& declaration, Arguments arguments, Origin source)
      : args(arguments, declaration.container != nullptr ? 2 : 1),
        db(*from.db),
        reply(from.reply),
        client(from),
        engine(*from.engine),
        command(declaration),
        origin(source),
        reply_start_(from.reply.mark()) {}
  Call(const Call&) = delete;
  Call& operator=(const Call&) = delete;

  /// Starts after the name of the command or subcommand.
  ArgumentReader args;
  Database& db;
  Reply& reply;
  Client& client;
  Engine& engine;
  const Command& command;
  const Origin origin;

  /// The command's flags for this request, which are what a feature admits it by.
  Flags flags() const { return command.find_flags != nullptr ? command.find_flags(*this) : command.flags; }

  /// Whether the server's state may stand in the way of it as a write. A read-only script has its own
  /// refusal.
  bool is_write() const { return (flags() & flag::write) != 0 && !client.read_only; }

  const Settings& settings() const { return engine.settings(); }

  /// Whether the emulated server has this option. A log or a primary may use every option.
  bool has(Difference addition) const { return engine.dialect().has(addition) || client.is_replaying(); }

  /// Whether the emulated server answers or behaves in this newer way.
  bool does(Difference change) const { return engine.dialect().does(change); }

  int64_t now_ms() const { return engine.store().now_ms(); }
  Random& random() const { return engine.random(); }

  /// A command that changed something is replayed as it came, unless it calls one of these.
  /// Each call adds one command.
  void replay_as(Arguments request) {
    replay_nothing();
    add_effect(request, effect_target::all);
  }
  void replay_as(std::initializer_list<std::string_view> request) { replay_as(Arguments(request)); }
  void replay_nothing() { replays_itself_ = false; }

  /// For PUBLISH, which replicas repeat but no log keeps.
  void replay_on_replicas() { add_effect(args.all(), effect_target::replicas); }

  /// Whether anything takes replays now. Building a long one can be skipped if not.
  bool is_replayed() const { return engine.has(Hook::effects); }

  /// False inside a transaction, a script or a replay, where a blocking command answers at once.
  bool may_block() const {
    return client.link != nullptr && client.kind == Client::Kind::connection &&
           (origin == Origin::client || origin == Origin::retry);
  }

  /// For the feature that keeps the client waiting: the command has not ended, so it is not counted yet.
  void mark_blocked() { blocked_ = true; }

  /// Reads a blocking command's timeout, and gives it in milliseconds.
  int64_t timeout_in_seconds();
  int64_t timeout_in_milliseconds();

  /// Fails with Redis's text for this command.
  [[noreturn]] void fail_arity() const;

  /// For a subcommand with an open arity, which still takes only so many arguments.
  void limit_arguments(size_t most) const;

  /// Writes and counts an error without unwinding: one inside an array, or a script's result.
  void reply_error(std::string_view text);

  /// The same for one item of a command that has had its effect. A replay that meets it again has not failed.
  void refuse_item(std::string_view text);

  /// A loop whose output the data does not bound calls this, which fails when the reply has grown too large,
  /// or will have with `coming` bytes more.
  void limit_reply(size_t coming = 0) const {
    const size_t size = reply.mark() - reply_start_ + coming;
    if (size > small_reply) check_large_reply(size);
  }

  // For features, once the handler has run.
  bool failed() const { return failed_; }
  bool blocked() const { return blocked_; }
  int64_t duration_us() const { return duration_us_; }
  size_t reply_size() const { return reply.mark() - std::min(reply.mark(), reply_start_); }

 private:
  friend Engine;

  void add_effect(Arguments request, uint8_t targets) {
    command.is_renamed ? add_renamed_effect(request, targets) : engine.add_effect(db, request, targets);
  }
  void add_renamed_effect(Arguments request, uint8_t targets);

  static constexpr size_t small_reply = 64 * 1024;

  void check_large_reply(size_t size) const;

  Reply::Mark reply_start_;
  int64_t duration_us_ = 0;
  bool replays_itself_ = true;
  bool failed_ = false;
  bool blocked_ = false;
};

}  // namespace trawl
