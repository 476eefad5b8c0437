#include "commands/server/memory_figures.h"

#include <fmt/core.h>

#include "base/process.h"
#include "engine/engine.h"
#include "replication/replication.h"

namespace trawl {

MemoryFigures measure_memory(Engine& engine) {
  MemoryFigures memory;
  memory.startup =
      sizeof(Engine) + (engine.is_sandbox() ? 0 : engine.commands().all().size() * sizeof(Command));
  memory.data = engine.used_memory() - sizeof(Engine);
  for (const auto& db : engine.store().databases()) {
    memory.tables += db->keys().table().memory_usage() + db->expiring().size() * sizeof(void*);
  }
  for (const Client* client : engine.clients()) {
    const BufferSizes buffers = client->link->buffers();
    (client->is_replica ? memory.replicas : memory.clients) +=
        sizeof(Client) + buffers.input_capacity + buffers.output_capacity +
        (client->transaction ? client->transaction->memory : 0);
  }
  if (const auto* replication = engine.find_feature<Replication>()) {
    memory.replicas += replication->history().backlog.memory_usage();
  }
  memory.peak = std::max(engine.stats().peak_memory + memory.startup, memory.used());
  engine.stats().peak_memory = memory.peak - memory.startup;
  memory.resident = resident_memory();
  return memory;
}

std::string human_bytes(size_t bytes) {
  if (bytes < 1024) return fmt::format("{}B", bytes);
  constexpr std::string_view units = "KMGTPE";
  size_t unit = 0;
  double amount = static_cast<double>(bytes) / 1024;
  for (; amount >= 1024; ++unit) amount /= 1024;
  return fmt::format("{:.2f}{}", amount, units[unit]);
}

}  // namespace trawl
