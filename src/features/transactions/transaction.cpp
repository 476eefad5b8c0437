#include "features/transactions/transaction.h"

#include "engine/call.h"
#include "features/transactions/watches.h"

namespace trawl {

void Transaction::add(Call& call) {
  if (!is_spoiled_) {
    commands_.push_back({&call.command, SavedArguments(call.args.all()), call.client.request_size});
    memory_.add(sizeof(Queued) + commands_.back().arguments.memory_usage());
    const Flags flags = call.flags();
    flags_ |= flags;
    lacking_flags_ |= ~flags;
  }
  call.reply.simple("QUEUED");
}

void end_transaction(Client& client) {
  client.queue.reset();
  if (client.find_state<Watches::Watcher>() != nullptr) client.engine->feature<Watches>().unwatch(client);
}

}  // namespace trawl
