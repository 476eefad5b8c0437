#include "engine/call.h"
#include "features/diagnostics/command_log.h"

namespace trawl {
namespace {

using LogEntries = std::list<CommandLog::Entry>;

LogEntries& slow_entries(const Call& call) {
  return call.engine.feature<CommandLog>().entries(CommandLog::Kind::slow);
}

LogEntries& read_log_name(Call& call) {
  const size_t kind =
      call.args.one_of({"slow", "large-request", "large-reply"},
                       "ERR type should be one of the following: slow, large-request, large-reply");
  return call.engine.feature<CommandLog>().entries(static_cast<CommandLog::Kind>(kind));
}

int64_t read_entry_count(Call& call) {
  const int64_t count = call.args.integer(-1, INT64_MAX, "ERR count should be greater than or equal to -1");
  return count == -1 ? INT64_MAX : count;
}

void write_log_entries(Reply& reply, const LogEntries& entries, int64_t wanted) {
  int64_t left = std::min(wanted, std::ssize(entries));
  reply.array(left);
  for (auto entry = entries.begin(); left > 0; ++entry, --left) {
    reply.array(6);
    reply.integer(entry->id);
    reply.integer(entry->unix_seconds);
    reply.integer(entry->cost);
    reply.array(entry->arguments.size());
    for (const std::string& argument : entry->arguments) reply.bulk(argument);
    reply.bulk(entry->client_address);
    reply.bulk(entry->client_name);
  }
}

void slowlog_get(Call& call) {
  call.limit_arguments(1);
  write_log_entries(call.reply, slow_entries(call), call.args.done() ? 10 : read_entry_count(call));
}

void slowlog_len(Call& call) { call.reply.integer(slow_entries(call).size()); }

void slowlog_reset(Call& call) {
  slow_entries(call).clear();
  call.reply.ok();
}

void commandlog_get(Call& call) {
  const int64_t wanted = read_entry_count(call);
  write_log_entries(call.reply, read_log_name(call), wanted);
}

void commandlog_len(Call& call) { call.reply.integer(read_log_name(call).size()); }

void commandlog_reset(Call& call) {
  read_log_name(call).clear();
  call.reply.ok();
}

}  // namespace

void add_command_log_commands(CommandTable& table) {
  using namespace flag;
  // clang-format off
  table.add(server_group, {
    {.name = "slowlog", .summary = "Inspect the log of slow commands.", .since = "2.2.12"},
    {.name = "slowlog|get", .run = slowlog_get, .arity = -2, .flags = admin | anytime,
     .syntax = "[count]", .summary = "Get the latest slow commands: 10 by default, and all for -1.",
     .since = "2.2.12"},
    {.name = "slowlog|len", .run = slowlog_len, .arity = 2, .flags = admin | anytime,
     .summary = "Count the slow commands in the log.", .since = "2.2.12"},
    {.name = "slowlog|reset", .run = slowlog_reset, .arity = 2, .flags = admin | anytime,
     .summary = "Empty the log of slow commands.", .since = "2.2.12"},
    {.name = "commandlog", .summary = "Inspect the logs of slow commands, large requests and large replies.",
     .since = "8.1.0", .valkey = Valkey::only},
    {.name = "commandlog|get", .run = commandlog_get, .arity = 4, .flags = admin | anytime,
     .syntax = "count <SLOW | LARGE-REQUEST | LARGE-REPLY>", .summary = "Get a log's latest entries, or all for -1.",
     .since = "8.1.0", .valkey = Valkey::only},
    {.name = "commandlog|len", .run = commandlog_len, .arity = 3, .flags = admin | anytime,
     .syntax = "<SLOW | LARGE-REQUEST | LARGE-REPLY>", .summary = "Count a log's entries.",
     .since = "8.1.0", .valkey = Valkey::only},
    {.name = "commandlog|reset", .run = commandlog_reset, .arity = 3, .flags = admin | anytime,
     .syntax = "<SLOW | LARGE-REQUEST | LARGE-REPLY>", .summary = "Empty a log.",
     .since = "8.1.0", .valkey = Valkey::only},
  });
  // clang-format on
}

}  // namespace trawl
