#pragma once

#include <asio/io_context.hpp>

#include <memory>

#include "engine/outbound.h"

namespace trawl {

class Network;

/// Host::dial(), over TLS if tls-replication says so.
std::unique_ptr<Dial> start_dial(asio::io_context& loop, Network& network, const HostAndPort& address,
                                 Dial::Done done);

}  // namespace trawl
