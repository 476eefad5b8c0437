#include "features/memory/client_census.h"

#include <algorithm>
#include <cstdlib>

#include "engine/engine.h"

namespace trawl {
namespace {

ClientFigures walk_clients(Engine& engine) {
  constexpr int64_t active_ms = 512;
  ClientFigures figures;
  for (const Client* client : engine.clients()) {
    const BufferSizes buffers = client->link->buffers();
    (client->is_replica ? figures.replica_memory : figures.normal_memory) += client->memory_usage();
    figures.largest_input = std::max(figures.largest_input, buffers.input_capacity);
    figures.largest_output = std::max(figures.largest_output, buffers.output);
    figures.active += engine.clock().system_ms() - client->active_ms < active_ms ? 1 : 0;
  }
  return figures;
}

}  // namespace

ClientFigures measure_clients(Engine& engine) {
  constexpr size_t few = 100;
  return engine.client_count() <= few ? walk_clients(engine) : engine.feature<ClientCensus>().recent();
}

const ClientFigures& ClientCensus::recent() {
  constexpr int64_t oldest_ms = 100;
  const int64_t now_ms = engine().clock().system_ms();
  if (!taken_ms_ || std::abs(now_ms - *taken_ms_) >= oldest_ms) {
    figures_ = walk_clients(engine());
    taken_ms_ = now_ms;
  }
  return figures_;
}

}  // namespace trawl
