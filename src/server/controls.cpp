#include <thread>

#include "base/error.h"
#include "base/numbers.h"
#include "engine/engine.h"
#include "features/controls/request_log.h"
#include "server/mailbox.h"
#include "server/reply_reader.h"
#include "trawl/server.h"

namespace trawl {
namespace {

/// Returns the reply, or fails with its error.
std::string execute_control(Client& client, const std::vector<std::string>& words) {
  Engine& engine = *client.engine;
  const std::vector<std::string_view> request(words.begin(), words.end());
  engine.read_clock();
  client.reply.rewind(0);
  // Faults strike only Origin::client, and must spare the SELECT and CONFIG that some controls need.
  engine.execute(client, engine.commands().find_trusted(request), request, Origin::retry);
  engine.before_replies();
  const std::string_view reply = client.reply.view();
  if (reply.starts_with('-')) fail(reply.substr(1, reply.find('\r') - 1));
  return std::string(reply);
}

/// As a client would, for a script that is not yet busy.
bool must_wait_for(const Engine& engine, const std::vector<std::string>& words) {
  if (!engine.is_occupied()) return false;
  const Command* command = engine.commands().find(std::vector<std::string_view>(words.begin(), words.end()));
  return command == nullptr || !command->runs_beside_script();
}

void add_option(std::vector<std::string>& request, const char* option, std::string_view value) {
  request.emplace_back(option);
  request.emplace_back(value);
}

std::vector<FaultReport> read_faults(std::string listed) {
  ReplyReader reply(std::move(listed));
  return reply.array([&] {
    reply.integer();
    return FaultReport{.id = reply.field("id").integer(),
                       .rule = reply.field("rule").bulks(),
                       .fired = reply.field("fired").integer()};
  });
}

}  // namespace

FaultAction::FaultAction(std::vector<std::string> words) : words_(std::move(words)) {}

FaultAction FaultAction::error(std::string_view message) {
  return FaultAction({"ERROR", std::string(message)});
}
FaultAction FaultAction::delay(std::chrono::milliseconds time) {
  return FaultAction({"DELAY", std::to_string(time.count())});
}
FaultAction FaultAction::hang() { return FaultAction({"HANG"}); }
FaultAction FaultAction::drop() { return FaultAction({"DROP"}); }
FaultAction FaultAction::drop_reply() { return FaultAction({"DROP-REPLY"}); }

Controls::Controls(std::shared_ptr<detail::Mailbox> mailbox, std::optional<std::string> sandbox)
    : mailbox_(std::move(mailbox)), sandbox_(std::move(sandbox)) {}

std::chrono::sys_time<std::chrono::milliseconds> Controls::clock() const {
  const std::chrono::milliseconds time(ReplyReader(run({"TRAWL", "CLOCK", "GET"})).integer());
  return std::chrono::sys_time<std::chrono::milliseconds>(time);
}

void Controls::freeze_clock() { run({"TRAWL", "CLOCK", "FREEZE"}); }
void Controls::resume_clock() { run({"TRAWL", "CLOCK", "RESUME"}); }
void Controls::reset_clock() { run({"TRAWL", "CLOCK", "RESET"}); }

void Controls::advance_clock(std::chrono::milliseconds time) {
  run({"TRAWL", "CLOCK", "ADVANCE", std::to_string(time.count())});
}

void Controls::set_clock(std::chrono::sys_time<std::chrono::milliseconds> time) {
  run({"TRAWL", "CLOCK", "SET", std::to_string(time.time_since_epoch().count())});
}

int64_t Controls::add_fault(const FaultAction& action, const FaultFilter& filter) {
  std::vector<std::string> request{"TRAWL", "FAULT", "ADD"};
  request.insert(request.end(), action.words_.begin(), action.words_.end());
  if (filter.command) add_option(request, "COMMAND", *filter.command);
  if (filter.key) add_option(request, "KEY", *filter.key);
  if (filter.client) add_option(request, "CLIENT", *filter.client);
  if (filter.skip) add_option(request, "SKIP", NumberText(*filter.skip));
  if (filter.times) add_option(request, "TIMES", NumberText(*filter.times));
  if (filter.chance) add_option(request, "CHANCE", NumberText(*filter.chance));
  for (const std::string& name : filter.commands) add_option(request, "COMMAND", name);
  for (const std::string& name : filter.categories) add_option(request, "CATEGORY", name);
  if (filter.duration) add_option(request, "FOR", std::to_string(filter.duration->count()));
  return ReplyReader(run(request)).integer();
}

bool Controls::remove_fault(int64_t id) {
  return ReplyReader(run({"TRAWL", "FAULT", "DEL", std::to_string(id)})).integer() != 0;
}

void Controls::clear_faults() { run({"TRAWL", "FAULT", "CLEAR"}); }

std::vector<FaultReport> Controls::faults() const { return read_faults(run({"TRAWL", "FAULT", "LIST"})); }

std::vector<FaultReport> Controls::all_faults() const {
  return read_faults(run({"TRAWL", "FAULT", "LIST", "ALL"}));
}

void Controls::begin_outage(Outage kind, std::optional<std::chrono::milliseconds> duration) {
  constexpr std::array names{"REFUSE", "HANG", "LOADING", "READONLY"};
  std::vector<std::string> request{"TRAWL", "OUTAGE", "BEGIN", names.at(static_cast<size_t>(kind))};
  if (duration) add_option(request, "FOR", std::to_string(duration->count()));
  run(request);
}

void Controls::end_outage() { run({"TRAWL", "OUTAGE", "END"}); }

void Controls::restart(RestartData data) {
  std::vector<std::string> request{"TRAWL", "RESTART"};
  if (data == RestartData::keep) request.emplace_back("KEEP-DATA");
  run(request);
}

void Controls::start_log(std::optional<int64_t> keep) {
  std::vector<std::string> request{"TRAWL", "LOG", "START"};
  if (keep) add_option(request, "KEEP", NumberText(*keep));
  run(request);
}

void Controls::stop_log() { run({"TRAWL", "LOG", "STOP"}); }
void Controls::clear_log() { run({"TRAWL", "LOG", "CLEAR"}); }

LogReport Controls::log(const LogFilter& filter) const {
  std::vector<std::string> request{"TRAWL", "LOG", "GET"};
  if (filter.command) add_option(request, "COMMAND", *filter.command);
  if (filter.key) add_option(request, "KEY", *filter.key);
  if (filter.client) add_option(request, "CLIENT", *filter.client);
  if (filter.category) add_option(request, "CATEGORY", *filter.category);
  if (filter.last) add_option(request, "LAST", NumberText(*filter.last));
  ReplyReader reply(run(request));
  LogReport report{reply.array([&] { return reply.bulks(); })};
  auto& commands = report.commands;
  if (!commands.empty() && commands[0].size() == 2 && commands[0][0] == RequestLog::dropped_marker) {
    report.dropped = parse_integer(commands[0][1]).value_or(0);
    commands.erase(commands.begin());
  }
  return report;
}

std::string Controls::show(std::string_view pattern) const {
  return ReplyReader(run({"TRAWL", "SHOW", std::string(pattern)})).bulk();
}

void Controls::save_checkpoint(std::string_view name) {
  run({"TRAWL", "CHECKPOINT", "SAVE", std::string(name)});
}
void Controls::load_checkpoint(std::string_view name) {
  run({"TRAWL", "CHECKPOINT", "LOAD", std::string(name)});
}

bool Controls::remove_checkpoint(std::string_view name) {
  return ReplyReader(run({"TRAWL", "CHECKPOINT", "DEL", std::string(name)})).integer() != 0;
}

std::vector<std::string> Controls::checkpoints() const {
  return ReplyReader(run({"TRAWL", "CHECKPOINT", "LIST"})).bulks();
}

void Controls::seed(uint64_t value) { run({"TRAWL", "SEED", std::to_string(value)}); }

void Controls::set_scan_mode(ScanStyle style) {
  run({"CONFIG", "SET", "scan-mode", style == ScanStyle::exact ? "exact" : "worst-case"});
}

void Controls::emulate(std::string_view server) { run({"CONFIG", "SET", "emulate", std::string(server)}); }

TableReport Controls::table(const TableName& name) const {
  ReplyReader reply(run_on_table({"TRAWL", "TABLE"}, name));
  reply.integer();
  return {.keys = reply.field("keys").integer(),
          .buckets = reply.field("buckets").integer(),
          .new_buckets = reply.field("new-buckets").integer(),
          .moved_buckets = reply.field("moved-buckets").integer(),
          .frontier = reply.field("frontier").real(),
          .frontier_cursor = static_cast<uint64_t>(reply.field("frontier-cursor").integer()),
          .paused = reply.field("paused").integer() != 0,
          .fill = reply.field("fill").real(),
          .chains = reply.field("chains").array([&] { return reply.integer(); })};
}

void Controls::pause_rehash(const TableName& name) { run_on_table({"TRAWL", "REHASH", "PAUSE"}, name); }
void Controls::resume_rehash(const TableName& name) { run_on_table({"TRAWL", "REHASH", "RESUME"}, name); }

bool Controls::step_rehash(int64_t buckets, const TableName& name) {
  return ReplyReader(run_on_table({"TRAWL", "REHASH", "STEP", std::to_string(buckets)}, name)).integer() != 0;
}

std::vector<ClusterNodeReport> Controls::cluster_nodes() const {
  ReplyReader reply(run({"TRAWL", "CLUSTER", "NODES"}));
  return reply.array([&] {
    reply.integer();
    return ClusterNodeReport{
        .id = reply.bulk(), .port = static_cast<int>(reply.integer()), .primary_id = reply.bulk()};
  });
}

void Controls::move_slot(int slot, std::string_view node_id, SlotMove how) {
  std::vector<std::string> request{"TRAWL", "CLUSTER", "MOVE", std::to_string(slot), std::string(node_id)};
  if (how == SlotMove::halfway) request.emplace_back("HALFWAY");
  run(request);
}

void Controls::fail_over(std::string_view node_id) {
  run({"TRAWL", "CLUSTER", "FAILOVER", std::string(node_id)});
}

void Controls::reset() { run({"TRAWL", "RESET"}); }

detail::Mailbox& Controls::mailbox() const {
  if (!mailbox_) throw ServerError("this object has been moved from");
  return *mailbox_;
}

std::string Controls::run(const std::vector<std::string>& request, int database) const {
  for (std::optional<std::string> reply;; std::this_thread::sleep_for(std::chrono::milliseconds(1))) {
    mailbox().call([&](Host& host) {
      Engine& engine = sandbox_ ? host.sandbox(*sandbox_) : host.main_engine();
      if (must_wait_for(engine, request)) return;
      // Without a link it is not listed, paused or asked for a password.
      Client client(engine, Client::Kind::connection);
      client.is_control = true;
      if (database != 0) execute_control(client, {"SELECT", std::to_string(database)});
      reply = execute_control(client, request);
    });
    if (reply) return std::move(*reply);
  }
}

std::string Controls::run_on_table(std::vector<std::string> request, const TableName& name) const {
  if (name.key) request.push_back(*name.key);
  return run(request, name.database);
}

}  // namespace trawl
