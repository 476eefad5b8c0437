#pragma once

#include <cstddef>
#include <cstdint>

namespace trawl {

class Client;
class Host;

/// What the connections of all engines hold together, for maxmemory-clients.
struct ClientMemory {
  /// Zero means none, and nothing is added up then.
  size_t limit = 0;

  /// A client is counted as it grows, so this may be too high but is never too low.
  size_t total = 0;
  uint64_t evictions = 0;
};

/// Makes ClientMemory::total exact.
void count_client_memory(Host& host);

/// Closes the clients that hold most, until the rest fit. They leave their engines only later, so this is
/// safe inside a command, and while a feature goes through its clients.
void evict_clients(Host& host);

/// Memory that a feature holds for a client. It counts as the client's for as long as this lasts.
class ClientCharge {
 public:
  /// What a standard map, set or list adds to an element: its links, and the allocator's header.
  static constexpr size_t node_overhead = 48;

  explicit ClientCharge(Client& client) : client_(&client) {}
  ClientCharge(ClientCharge&& other) noexcept;
  ClientCharge& operator=(ClientCharge&&) = delete;
  ~ClientCharge() { refund(bytes_); }

  /// Fails the command if the client has been evicted, so that it stops growing. The bytes count even then.
  void add(size_t bytes);
  void refund(size_t bytes);
  size_t bytes() const { return bytes_; }

 private:
  Client* client_;
  size_t bytes_ = 0;
};

}  // namespace trawl
