#include "commands/cluster/slot_owner.h"

#include <fmt/core.h>

#include "engine/call.h"
#include "engine/slots.h"
#include "engine/watches.h"

namespace trawl {

SlotOwner::SlotOwner(Engine& engine) : Feature(engine) { engine.subscribe(id, Hook::admit); }

size_t SlotOwner::count_keys_in(int64_t slot) {
  const Database& db = engine().store().database(0);
  const std::pair state(engine().store().changes(), db.size());
  if (counts_.empty() || state != counted_at_) {
    counts_.assign(slot_count, 0);
    db.keys().for_each([&](const Entry& entry) { ++counts_[slot_of_key(entry.key())]; });
    counted_at_ = state;
  }
  return counts_[slot];
}

/// A script's commands are for ScriptRun to judge.
Verdict SlotOwner::admit(Call& call) {
  constexpr std::string_view crosses_slots = "CROSSSLOT Keys in request don't hash to the same slot";
  if (call.origin != Origin::client) return Verdict::proceed;
  CommonSlot slot;
  if (!slot.add(call.command, call.args.all())) fail(crosses_slots);
  if (!call.client.transaction || call.command.name != "exec") return Verdict::proceed;
  for (const auto& [command, arguments] : call.client.transaction->queue) {
    if (slot.add(*command, arguments.view())) continue;
    // Unlike other refusals of EXEC, this one is not wrapped in EXECABORT.
    ++engine().stats().of(call.command).rejected;
    call.reply_error(crosses_slots);
    end_transaction(call.client);
    return Verdict::handled;
  }
  return Verdict::proceed;
}

void refuse_in_cluster(const Call& call) {
  if (call.settings().cluster_enabled) {
    fail(fmt::format("ERR {} is not allowed in cluster mode", upper_case(call.command.name)));
  }
}

}  // namespace trawl
