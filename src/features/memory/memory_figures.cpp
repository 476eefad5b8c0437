#include "features/memory/memory_figures.h"

#include "engine/engine.h"
#include "features/memory/client_census.h"
#include "features/replication/replication.h"

namespace trawl {

MemoryFigures measure_memory(Engine& engine) {
  MemoryFigures memory;
  memory.startup =
      sizeof(Engine) + (engine.is_sandbox() ? 0 : engine.commands().all().size() * sizeof(Command));
  memory.data = engine.used_memory() - sizeof(Engine);
  for (const auto& db : engine.store().databases()) {
    memory.tables += db->keys().table().memory_usage() + db->expiring().size() * sizeof(void*);
    memory.rehashed_tables += db->keys().table().outgoing_memory();
    memory.rehash_count += db->keys().table().rehashing() ? 1 : 0;
  }
  const ClientFigures clients = measure_clients(engine);
  memory.clients = clients.normal_memory;
  memory.replicas = clients.replica_memory;
  if (const auto* replication = engine.find_feature<Replication>()) {
    memory.replicas += replication->history().backlog.memory_usage();
  }
  engine.stats().note_memory(memory.used() - memory.startup, engine.clock().system_ms());
  memory.peak = engine.stats().peak_memory + memory.startup;
  return memory;
}

}  // namespace trawl
