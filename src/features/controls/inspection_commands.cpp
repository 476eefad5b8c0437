// TRAWL LOG and TRAWL SHOW, with which a test sees what its application has done.

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "features/controls/command_filter.h"
#include "features/controls/control_flags.h"
#include "features/controls/request_log.h"
#include "store/display.h"

namespace trawl {
namespace {

void reply_from_log(Call& call, const RequestLog& log) {
  CommandFilter filter;
  size_t most = SIZE_MAX;
  while (!call.args.done()) {
    if (filter.take_option(call)) continue;
    if (!call.args.take("last", 1)) fail(errors::syntax);
    most = call.args.count("ERR LAST must be an integer, 0 or more");
  }
  std::vector<const RequestLog::Record*> found;
  std::vector<std::string_view> request;
  for (auto each = log.records().rbegin(); each != log.records().rend() && found.size() < most; ++each) {
    request.assign(each->words.begin(), each->words.end());
    if (filter.matches(each->command, request, each->client_name)) found.push_back(&*each);
  }
  // It stands among the commands so that a test which counts them can't pass by mistake.
  const bool may_lack_some = log.dropped() > 0 && found.size() < most;
  call.reply.array(found.size() + (may_lack_some ? 1 : 0));
  if (may_lack_some) {
    call.reply.array(2);
    call.reply.bulk(RequestLog::dropped_marker);
    call.reply.bulk(std::to_string(log.dropped()));
  }
  std::reverse(found.begin(), found.end());
  for (const RequestLog::Record* record : found) {
    call.reply.array(record->words.size());
    for (const std::string& word : record->words) call.reply.bulk(word);
  }
}

void trawl_log(Call& call) {
  enum Verb { start, stop, clear, get };
  auto& log = call.engine.feature<RequestLog>();
  const size_t verb = read_control_verb(call, {"start", "stop", "clear", "get"});
  if (verb == get) return reply_from_log(call, log);
  const bool has_length = verb == start && call.args.take("keep", 1);
  const size_t length =
      has_length ? call.args.integer(1, RequestLog::greatest_length) : RequestLog::usual_length;
  expect_arguments(call, 0);
  switch (verb) {
    case start: log.record(length); break;
    case stop: log.stop(); break;
    default: log.clear();
  }
  call.reply.ok();
}

Rights log_rights(Arguments /*request*/) { return {{"monitor"}}; }

void trawl_show(Call& call) {
  constexpr size_t most_keys = 1000;
  constexpr size_t most_bytes = 1 << 20;
  if (call.args.left() > 1) call.fail_arity();
  const Glob pattern(call.args.done() ? "*" : call.args.text());

  using Place = std::pair<int, std::string_view>;
  std::set<Place> first;
  size_t left = 0;
  for (const auto& db : call.engine.store().databases()) {
    db->keys().for_each([&](const Entry& entry) {
      if (db->has_expired(entry) || !pattern.matches(entry.key())) return;
      const Place place(db->index(), entry.key());
      if (++left > most_keys) {
        if (*first.rbegin() < place) return;
        first.erase(std::prev(first.end()));
      }
      first.insert(place);
    });
  }

  Display display(call.now_ms());
  int database = 0;
  for (const Place& place : first) {
    if (display.text().size() >= most_bytes) break;
    --left;
    // The look-up removes fields that have expired, and with the last of them the key.
    const Entry* entry = call.engine.store().database(place.first).peek(std::string(place.second));
    if (entry == nullptr) continue;
    if (std::exchange(database, place.first) != place.first) display.remark(fmt::format("db {}", database));
    display.show(*entry);
  }
  if (left > 0) display.remark(fmt::format("(more keys: {})", left));
  call.reply.bulk(display.text());
}

Rights show_rights(Arguments /*request*/) { return {.commands = {"keys", "dump"}, .reads_every_key = true}; }

}  // namespace

void add_inspection_commands(CommandTable& table) {
  // clang-format off
  table.add(server_group, {
    {.name = "trawl|log", .run = trawl_log, .arity = -3, .flags = control_flags,
     .syntax = "<START [KEEP count] | STOP | CLEAR | GET [COMMAND name] [CATEGORY name] [KEY pattern] [CLIENT name] "
               "[LAST count]>",
     .summary = "Record the commands that arrive, and list them.", .find_rights = log_rights},
    {.name = "trawl|show", .run = trawl_show, .arity = -2, .flags = control_flags, .syntax = "[pattern]",
     .summary = "Give keys, types, times to live and values as one sorted text.", .find_rights = show_rights},
  });
  // clang-format on
}

}  // namespace trawl
