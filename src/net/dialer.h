#pragma once

#include <asio/io_context.hpp>

#include <memory>

#include "engine/outbound.h"

namespace trawl {

class Network;

/// Makes the connections to other servers. It must outlast them.
class Dialer {
 public:
  Dialer(asio::io_context& loop, Network& network) : loop_(loop), network_(network) {}

  /// Host::dial(), over TLS if tls-replication says so.
  std::unique_ptr<Dial> dial(const HostAndPort& address, Dial::Done done);

  /// Host::connect(), over TLS if tls-cluster says so.
  std::unique_ptr<Outbound> connect(const HostAndPort& address, int64_t timeout_ms);

 private:
  asio::io_context& loop_;
  Network& network_;

  /// For connections that are waited for. No client is on it, so none is served meanwhile.
  asio::io_context side_loop_{1};
};

}  // namespace trawl
