#pragma once

#include <chrono>
#include <cstdint>
#include <string>

namespace trawl::bench {

/// Each connection sends a batch of requests, checks every reply, and only then sends the next batch.
struct RequestLoad {
  uint16_t port;
  uint64_t connections;
  uint64_t pipeline;

  /// Templates: see WireTemplate.
  std::string request;
  std::string reply;

  /// The load ends at whichever comes first.
  uint64_t most_requests;
  std::chrono::milliseconds longest;

  /// Numbers are drawn at random below this. With 0, they count up instead.
  uint64_t random_below;
  uint64_t seed;

  /// Further connections, which send `subscription`, get `subscribed`, and then a `message` for each request.
  uint64_t subscribers;
  std::string subscription;
  std::string subscribed;
  std::string message;
};

struct RequestTotals {
  uint64_t requests;
  std::chrono::duration<double> elapsed;

  /// The 99.9th percentile of the time from sending a batch to its last reply.
  std::chrono::duration<double> slow_wait;
};

RequestTotals run(const RequestLoad& load);

}  // namespace trawl::bench
