// The part of Engine that takes a request to its handler.

#include <fmt/core.h>

#include <new>
#include <utility>

#include "config/module.h"
#include "engine/call.h"

namespace trawl {
namespace {

constexpr size_t longest_quoted_in_error = 128;
constexpr std::string_view allocation_failed = "OOM the server could not allocate memory for this command";

constexpr Difference no_empty_argument_list{"8.6.0"};
constexpr Difference names_command_unfit_for_multi{"9.0.0", Valkey::only};

/// As far as Redis quotes a client's text.
std::string_view quotable(std::string_view text, size_t most = longest_quoted_in_error) {
  return text.substr(0, std::min(most, text.find('\0')));
}

void refuse_undoing_renames(const Call& call) {
  for (const std::string_view name : call.command.find_rights(call.args.all()).commands) {
    if (!call.engine.commands().find(name)->is_renamed) continue;
    fail(fmt::format("ERR This control does the work of '{}', which rename-command has taken away", name));
  }
}

void check_permission(const Call& call) {
  const Settings& settings = call.engine.host().main_engine().settings();
  const Client& client = call.client.principal();
  if (call.command.has(flag::debug) && !client.is_allowed(settings.enable_debug_command)) {
    fail(
        "ERR DEBUG command not allowed. If the enable-debug-command option is set to \"local\", you can run "
        "it from a local connection, otherwise you need to set this option in the configuration file, and "
        "then restart the server.");
  }
  if (call.command.has(flag::test_control) && !client.is_allowed(settings.test_controls)) {
    fail("ERR TRAWL command not allowed for this connection. See the test-controls setting.");
  }
  // The program that embeds the server is no user of it.
  if (call.command.find_rights != nullptr && client.link != nullptr) refuse_undoing_renames(call);
  if (call.command.has(flag::no_multi) && call.client.queue) {
    fail(call.does(names_command_unfit_for_multi)
             ? fmt::format("ERR Command '{}' not allowed inside a transaction", call.command.name)
             : "ERR Command not allowed inside a transaction");
  }
}

/// Whether a command that could not allocate is known to have left nothing half done. A string is written in
/// one step, but a collection announces its changes only after the last of them. A script may end anywhere.
bool fails_cleanly(const Command& command, bool has_announced) {
  if (command.has(flag::write)) return !has_announced && command.has(flag::writes_in_one_step);
  return command.has(flag::readonly | flag::changes_nothing_itself);
}

}  // namespace

std::string unknown_command_error(const Engine& engine, Arguments request) {
  const Dialect dialect = engine.dialect();
  const bool is_old = !dialect.has(declared_subcommands);
  const Command* container = engine.commands().find_called(request[0]);
  if (container != nullptr && container->exists_in(dialect) && !container->subcommands.empty() &&
      request.size() > 1) {
    return fmt::format("ERR {} '{}'. Try {} HELP.",
                       is_old ? "Unknown subcommand or wrong number of arguments for" : "unknown subcommand",
                       quotable(request[1]), upper_case(request[0]));
  }
  const auto quoted = [is_old](std::string_view word) {
    return fmt::format("{0}{1}{0}", is_old ? '`' : '\'', word);
  };
  std::string error = "ERR unknown command " + quoted(quotable(request[0]));
  const std::string_view prefix = request[0].substr(0, search_module::command_prefix.size());
  if (dialect.has(built_in_modules) && equals_ignoring_case(prefix, search_module::command_prefix)) {
    return fmt::format("{}: {}", error, search_module::absence);
  }
  if (request.size() == 1 && dialect.does(no_empty_argument_list)) return error;
  std::string listed;
  for (size_t index = 1; index < request.size() && listed.size() < longest_quoted_in_error; ++index) {
    listed +=
        quoted(quotable(request[index], longest_quoted_in_error - listed.size())) + (is_old ? ", " : " ");
  }
  return error + ", with args beginning with: " + listed;
}

std::string wrong_arity_error(const Command& command) {
  return fmt::format("ERR wrong number of arguments for '{}' command", command.name);
}

bool Engine::execute(Client& client, const Command* command, Arguments request, Origin origin) {
  // While a long script serves other clients, their commands start inside it but are no part of it.
  const bool outermost = current_call_ == nullptr;
  const Reply::Mark start = client.reply.mark();
  active_ = true;
  if (outermost) {
    store_.touching = !client.no_touch;
    store_.expiry_rules.replaying = client.kind == Client::Kind::replay;
  }
  client.last_command = command;
  client.running = true;
  bool succeeded = false;
  Verdict verdict = Verdict::proceed;
  if (has(Hook::received) && origin == Origin::client) [[unlikely]] {
    verdict = receive(client, command, request);
  }
  if (verdict == Verdict::proceed) verdict = dispatch(client, command, request, origin, succeeded);
  client.running = false;
  client.held = client.repeats_request = verdict == Verdict::hold;
  if (client.held) may_have_held_clients_ = true;
  if (client.replies != Client::Replies::on || client.deferred_ || client.is_closed()) [[unlikely]] {
    finish_unusual(client, start);
  }
  if (outermost) {
    store_.expiry_rules.replaying = false;
    if (has(Hook::effects) || has(Hook::settle)) [[unlikely]] {
      settle();
    }
    start_instant();
  }
  return verdict != Verdict::hold;
}

bool Engine::execute_nested(Client& client, const Command* command, Arguments request, Origin origin) {
  if (current_call_ != nullptr) current_call_->replay_nothing();
  bool succeeded = false;
  dispatch(client, command, request, origin, succeeded);
  return succeeded;
}

inline Verdict Engine::dispatch(Client& client, const Command* command, Arguments request, Origin origin,
                                bool& succeeded) {
  if (dialect().is_pinned() && command != nullptr && !client.is_replaying()) [[unlikely]] {
    command = command->under_pin(dialect());
  }
  if (command == nullptr || !command->accepts(request.size())) [[unlikely]] {
    const bool is_unknown =
        command == nullptr || (command->container != nullptr && !dialect().has(declared_subcommands));
    refuse(client, command, is_unknown ? unknown_command_error(*this, request) : wrong_arity_error(*command));
    return Verdict::handled;
  }
  Call call(client, *command, request, origin);
  if (has(Hook::admit) || command->has(flag::debug | flag::test_control) || client.queue) [[unlikely]] {
    if (const Verdict verdict = admit(call); verdict != Verdict::proceed) return verdict;
  }
  run(call);
  succeeded = !call.failed_;
  return Verdict::proceed;
}

Verdict Engine::receive(Client& client, const Command* command, Arguments request) {
  Verdict verdict = Verdict::proceed;
  if (client.kind != Client::Kind::connection) return verdict;
  notify(Hook::received, [&](Feature& feature) {
    if (verdict == Verdict::proceed) verdict = feature.received(client, command, request);
  });
  return verdict;
}

Verdict Engine::admit(Call& call) {
  try {
    Verdict verdict = Verdict::proceed;
    if (call.client.kind != Client::Kind::replay) {
      if (call.client.authenticated) check_permission(call);
      notify(Hook::admit, [&](Feature& feature) {
        if (verdict == Verdict::proceed) verdict = feature.admit(call);
      });
      // News of what was evicted to make room comes before the reply, unless it would be silenced along with
      // it.
      if (call.client.deferred_ && current_call_ == nullptr && call.client.replies == Client::Replies::on &&
          !call.command.has(flag::switches_replies)) {
        call.reply.raw(std::exchange(call.client.deferred_, nullptr)->view());
        call.reply_start_ = call.reply.mark();
      }
    }
    if (verdict != Verdict::proceed || !call.client.queue || call.command.has(flag::never_queued)) {
      return verdict;
    }
    call.client.queue->add(call);
  } catch (const CommandError& error) {
    refuse(call.client, &call.command, error.text());
  } catch (const std::bad_alloc&) {
    refuse(call.client, &call.command, allocation_failed);
  }
  return Verdict::handled;
}

void Engine::refuse(Client& client, const Command* command, std::string_view error) {
  if (command != nullptr) ++stats_.of(*command).rejected;
  if (client.queue) client.queue->spoil();
  const bool has_consequences =
      command != nullptr && command->on_refusal != nullptr && client.caller == nullptr;
  const std::string text = has_consequences ? command->on_refusal(client, error) : std::string(error);
  client.reply.error(text);
  stats_.count_error(text);
}

inline void Engine::run(Call& call) try {
  Call* const outer = std::exchange(current_call_, &call);
  const int64_t started_us = clock_.system_us();
  const uint64_t changes = store_.changes();
  const auto answer = [&](std::string_view error) {
    // Writing the error can fail too.
    current_call_ = outer;
    call.reply.rewind(call.reply_start_);
    call.reply_error(error);
  };
  try {
    call.command.run(call);
  } catch (const CommandError& error) {
    answer(error.text());
  } catch (const std::bad_alloc&) {
    answer(allocation_failed);
    if (!fails_cleanly(call.command, store_.changes() != changes)) give_up_for_memory();
  }
  current_call_ = outer;
  if (has(Hook::effects) && call.replays_itself_ && store_.changes() != changes) {
    call.replay_as(call.args.all());
  }

  // One reading of the clock ends this command and starts the next.
  if (clock_gate_.has_opened()) clock_.follow(system_time_us());
  call.duration_us_ = std::max<int64_t>(clock_.system_us() - started_us, 0);
  if (outer == nullptr) loop_stats_.count_command(call.duration_us_);
  if (!call.blocked_) {
    CommandStats& counts = stats_.of(call.command);
    counts.count(call.duration_us_, settings_.latency_tracking);
    counts.failed += call.failed_ ? 1 : 0;
    ++stats_.commands;
    ++call.client.principal().traffic.commands;
  }
  notify(Hook::finished, [&](Feature& feature) { feature.finished(call); });
  const bool is_costly = call.duration_us_ >= slow_threshold_us_ ||
                         call.client.request_size > large_request_ || call.reply_size() > large_reply_;
  if (is_costly && !call.blocked_) [[unlikely]] {
    for_each_feature([&](Feature& feature) { feature.slow(call); });
  }
} catch (const std::bad_alloc&) {
  give_up_for_memory();
}

void Engine::finish_unusual(Client& client, Reply::Mark start) {
  using Replies = Client::Replies;
  if (client.replies != Replies::on && !client.held) {
    client.reply.rewind(start);
    if (client.replies != Replies::off) {
      client.replies = client.replies == Replies::skip_next ? Replies::skip_this : Replies::on;
    }
  }
  if (client.deferred_) client.reply.raw(std::exchange(client.deferred_, nullptr)->view());
  if (client.is_closed()) client.leave();
}

void Engine::commit_effects() {
  if (effects_.empty()) return;
  // A shutdown cuts a long script short, and half of its work must not be logged.
  if (host_.is_stopping()) return effects_.clear();
  active_ = true;
  notify(Hook::effects, [&](Feature& feature) { feature.effects(effects_); });
  effects_.clear();
}

/// State that is half changed, or that the log will lack, must be neither served nor saved.
void Engine::give_up_for_memory() {
  host_.abandon("out of memory in the middle of a command, so stopping without saving");
  for (Client* client : clients_) client->close_after_reply();
}

void Engine::settle() try {
  commit_effects();
  // The commands that a feature runs here end in this function too. Their turn comes in that feature's own
  // loop.
  if (std::exchange(settling_, true)) return;
  notify(Hook::settle, [](Feature& feature) { feature.settle(); });
  settling_ = false;
  commit_effects();
} catch (const std::bad_alloc&) {
  give_up_for_memory();
}

}  // namespace trawl
