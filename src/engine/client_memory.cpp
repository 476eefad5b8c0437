#include "engine/client_memory.h"

#include <fmt/core.h>

#include <algorithm>
#include <new>
#include <utility>

#include "base/error.h"
#include "engine/engine.h"

namespace trawl {

void count_client_memory(Host& host) {
  host.for_each_engine([](Engine& engine) {
    for (Client* client : engine.clients()) client->count_memory();
  });
}

void evict_clients(Host& host) try {
  ClientMemory& memory = host.facts().client_memory;
  if (memory.limit == 0 || memory.total <= memory.limit) return;
  std::vector<std::pair<size_t, Client*>> by_size;
  host.for_each_engine([&](Engine& engine) {
    for (Client* client : engine.clients()) {
      // Nobody should be closed for room that is only kept for later.
      client->link->release_spare_room();
      const size_t size = client->count_memory();
      if (size > 0 && !client->no_evict) by_size.emplace_back(size, client);
    }
  });
  std::make_heap(by_size.begin(), by_size.end());
  for (; memory.total > memory.limit && !by_size.empty(); by_size.pop_back()) {
    std::pop_heap(by_size.begin(), by_size.end());
    const auto [size, client] = by_size.back();
    client->evict();
    ++memory.evictions;
    host.log(LogLevel::notice, fmt::format("Evicting client {}, which holds {} bytes", client->id, size));
  }
} catch (const std::bad_alloc&) {
  // The total stays over the limit, so the next request tries again.
}

ClientCharge::ClientCharge(ClientCharge&& other) noexcept
    : client_(other.client_), bytes_(std::exchange(other.bytes_, 0)) {}

void ClientCharge::add(size_t bytes) {
  bytes_ += bytes;
  client_->charged_ += bytes;
  if (!client_->fits_memory_limit()) fail("ERR client evicted because of maxmemory-clients");
}

void ClientCharge::refund(size_t bytes) {
  bytes_ -= bytes;
  client_->charged_ -= bytes;
}

}  // namespace trawl
