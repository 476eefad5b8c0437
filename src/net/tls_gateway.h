#pragma once

#include <memory>
#include <set>

#include "net/socket.h"
#include "net/tls_context.h"

namespace trawl {

class Network;

/// Takes accepted sockets through the TLS handshake, and adds those that pass to the network.
class TlsGateway {
 public:
  explicit TlsGateway(Network& network) : network_(network) {}

  /// Loads the certificates if the tls-* settings have been set since the last call. Throws a SettingRefused,
  /// and then the old ones stay.
  void configure(const Settings& settings);

  void admit(Socket socket, Peer peer);
  size_t handshake_count() const { return handshakes_.size(); }

  /// Ends the handshakes that are under way.
  void close();

 private:
  struct Handshake;
  struct Loaded {
    uint64_t revision = 0;
    TlsContext context;
  };

  void finish(const std::shared_ptr<Handshake>& handshake, const asio::error_code& error);

  Network& network_;
  Loaded current_;
  /// For undoing a CONFIG SET, when the files that this came from may be gone.
  Loaded previous_;
  std::set<std::shared_ptr<Handshake>> handshakes_;
};

}  // namespace trawl
