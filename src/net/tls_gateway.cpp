#include "net/tls_gateway.h"

#include <asio/steady_timer.hpp>
#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "engine/engine.h"
#include "net/network.h"
#include "net/tls_connection.h"

namespace trawl {
namespace {

constexpr int64_t longest_handshake_seconds = 30;

}  // namespace

struct TlsGateway::Handshake {
  Handshake(Socket socket, SSL* session, Peer from)
      : stream(std::move(socket), session), deadline(stream.get_executor()), peer(std::move(from)) {}

  void abandon() {
    asio::error_code ignored;
    stream.lowest_layer().close(ignored);
  }

  TlsStream stream;
  asio::steady_timer deadline;
  Peer peer;
};

void TlsGateway::configure(const Settings& settings) {
  const bool is_wanted = settings.tls_port != 0;
  if (settings.tls_revision < current_.revision) {
    current_ = std::exchange(previous_, {});
  } else if (settings.tls_revision > current_.revision || (is_wanted && !current_.context)) {
    previous_ =
        std::exchange(current_, {settings.tls_revision, is_wanted ? load_tls_context(settings) : nullptr});
  }
}

void TlsGateway::admit(Socket socket, Peer peer) {
  SSL* session = SSL_new(current_.context.get());
  if (session == nullptr) return;
  const auto handshake = std::make_shared<Handshake>(std::move(socket), session, std::move(peer));
  handshakes_.insert(handshake);

  const int64_t timeout = network_.host().main_engine().settings().timeout;
  const int64_t seconds =
      timeout > 0 ? std::min(timeout, longest_handshake_seconds) : longest_handshake_seconds;
  handshake->deadline.expires_after(std::chrono::seconds(seconds));
  handshake->deadline.async_wait([watched = std::weak_ptr(handshake)](const asio::error_code&) {
    if (const auto stalled = watched.lock()) stalled->abandon();
  });
  handshake->stream.async_handshake(
      TlsStream::server, [this, handshake](const asio::error_code& error) { finish(handshake, error); });
}

void TlsGateway::close() {
  for (const auto& handshake : handshakes_) handshake->abandon();
}

void TlsGateway::finish(const std::shared_ptr<Handshake>& handshake, const asio::error_code& error) {
  handshakes_.erase(handshake);
  const bool is_abandoned = !handshake->stream.lowest_layer().is_open();
  if (!error && !is_abandoned) {
    return network_.add(std::make_shared<TlsConnection>(
        network_, std::move(handshake->peer), Client::Kind::connection, std::move(handshake->stream)));
  }
  // Health checks connect and leave, which is not worth a warning.
  const bool is_refused = error.category() == asio::error::get_ssl_category();
  network_.host().log(is_refused ? LogLevel::warning : LogLevel::verbose,
                      fmt::format("The TLS handshake with {} failed: {}", handshake->peer.address,
                                  is_abandoned ? "it took too long" : error.message()));
}

}  // namespace trawl
