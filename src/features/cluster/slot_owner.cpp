#include "features/cluster/slot_owner.h"

#include <fmt/core.h>

#include <algorithm>

#include "engine/call.h"
#include "engine/slots.h"
#include "features/cluster/test_cluster.h"
#include "features/persistence/files.h"
#include "features/transactions/transaction.h"

namespace trawl {

SlotOwner::SlotOwner(Engine& engine) : Feature(engine) {
  config_.id = engine.is_sandbox() ? engine.host().main_engine().feature<SlotOwner>().config_.id
                                   : engine.host().facts().run_id;
  listen(Hook::admit);
  if (TestCluster::is_wanted(engine.settings())) engine.feature<TestCluster>();
}

void SlotOwner::start() {
  if (engine().nodes != nullptr) return;
  try {
    if (auto saved = NodeConfig::load(path())) {
      change(std::move(*saved));
      keeps_file_ = true;
    }
  } catch (const PersistenceError& error) {
    engine().host().log(LogLevel::warning, fmt::format("Starting with every slot: {}", error.what()));
  }
}

/// The file stays as it is until the next change, as the RDB file does until the next save.
void SlotOwner::reset() {
  config_ = {.id = config_.id};
  assigned_.reset();
  has_every_slot_ = true;
}

void SlotOwner::change(NodeConfig next) {
  if (keeps_file_) save(next);
  config_ = std::move(next);
  has_every_slot_ = config_.slots.all();
}

void SlotOwner::keep_file() {
  if (engine().is_sandbox()) fail("ERR a sandbox has no cluster config file");
  save(config_);
  keeps_file_ = true;
}

void SlotOwner::assign(const ClusterSlots& slots) {
  change({config_.id, config_.epoch, config_.slots | slots});
  assigned_ |= slots;
}

bool SlotOwner::is_up() const {
  return has_every_slot_ || !engine().host().main_engine().settings().cluster_require_full_coverage;
}

/// A script's commands are for ScriptRun to judge.
Verdict SlotOwner::admit(Call& call) {
  if (call.origin != Origin::client) return Verdict::proceed;
  const Transaction* transaction = transaction_of(call.client);
  CommonSlot slot;
  bool is_shared = slot.add(call.command, call.args.all());
  if (transaction == nullptr || !call.command.has(flag::runs_queue)) {
    if (is_shared && has_every_slot_) return Verdict::proceed;
    if (const auto error = refusal(call, slot, is_shared, call.flags()); !error.empty()) fail(error);
    return Verdict::proceed;
  }
  for (const auto& [command, arguments, request_size] : transaction->commands()) {
    is_shared &= slot.add(*command, arguments.view());
  }
  const auto error = refusal(call, slot, is_shared, transaction->flags());
  return error.empty() ? Verdict::proceed : refuse_transaction(call, error);
}

/// Empty if there is none.
std::string_view SlotOwner::refusal(const Call& call, const CommonSlot& slot, bool is_shared,
                                    Flags flags) const {
  const std::optional<int> first = slot.first();
  if (!first) return {};
  if (!config_.slots[*first]) return "CLUSTERDOWN Hash slot not served";
  if (!is_shared) return "CROSSSLOT Keys in request don't hash to the same slot";
  if (is_up()) return {};
  const Settings& settings = engine().host().main_engine().settings();
  const bool is_allowed = call.command.has(flag::pubsub) ? settings.cluster_allow_pubsubshard_when_down
                                                         : settings.cluster_allow_reads_when_down;
  if (!is_allowed) return "CLUSTERDOWN The cluster is down";
  return (flags & flag::write) != 0 ? "CLUSTERDOWN The cluster is down and only accepts read commands" : "";
}

void SlotOwner::save(const NodeConfig& config) const {
  try {
    config.save(path());
  } catch (const PersistenceError& error) {
    fail(fmt::format("ERR error saving the cluster node config: {}", error.what()));
  }
}

std::string SlotOwner::path() const {
  return path_in(engine().settings().dir, engine().settings().cluster_config_file);
}

SlotOwner& slot_owner(const Call& call) {
  if (!call.settings().cluster_enabled) fail("ERR This instance has cluster support disabled");
  return call.engine.feature<SlotOwner>();
}

SlotOwner& lone_slot_owner(const Call& call) {
  if (call.engine.nodes != nullptr) {
    std::string name = upper_case(call.command.name);
    std::replace(name.begin(), name.end(), '|', ' ');
    fail(fmt::format("ERR {} is not supported in a cluster of several nodes. Use TRAWL CLUSTER.", name));
  }
  return slot_owner(call);
}

/// Unlike other refusals of EXEC, this one is not wrapped in EXECABORT.
Verdict refuse_transaction(Call& call, std::string_view error) {
  ++call.engine.stats().of(call.command).rejected;
  call.reply_error(error);
  end_transaction(call.client);
  return Verdict::handled;
}

int read_slot_number(ArgumentReader& args) {
  return static_cast<int>(args.integer(0, slot_count - 1, "ERR Invalid or out of range slot"));
}

void fail_cluster_syntax(const Call& call) {
  fail(fmt::format("ERR unknown subcommand or wrong number of arguments for '{}'. Try CLUSTER HELP.",
                   call.args.all()[1]));
}

void refuse_in_cluster(const Call& call) {
  if (call.settings().cluster_enabled) {
    fail(fmt::format("ERR {} is not allowed in cluster mode", upper_case(call.command.name)));
  }
}

}  // namespace trawl
