#include "net/tls_gateway.h"

#include <asio/steady_timer.hpp>
#include <fmt/core.h>
#include <openssl/x509v3.h>

#include <algorithm>
#include <utility>

#include "engine/engine.h"
#include "net/network.h"
#include "net/tls_connection.h"

namespace trawl {
namespace {

constexpr int64_t longest_handshake_seconds = 30;

std::vector<std::string> certified_names(const SSL& session, CertificateUser field) {
  const X509* certificate = field != CertificateUser::off ? SSL_get0_peer_certificate(&session) : nullptr;
  std::vector<std::string> names;
  if (certificate == nullptr || SSL_get_verify_result(&session) != X509_V_OK) return names;
  const auto add = [&](const ASN1_STRING* name) {
    unsigned char* text = nullptr;
    const int size = ASN1_STRING_to_UTF8(&text, name);
    if (size > 0) names.emplace_back(text, text + size);
    OPENSSL_free(text);
  };
  if (field == CertificateUser::common_name) {
    const X509_NAME* subject = X509_get_subject_name(certificate);
    const int index = X509_NAME_get_index_by_NID(subject, NID_commonName, -1);
    if (index >= 0) add(X509_NAME_ENTRY_get_data(X509_NAME_get_entry(subject, index)));
    return names;
  }
  const std::unique_ptr<GENERAL_NAMES, decltype(&GENERAL_NAMES_free)> alternatives(
      static_cast<GENERAL_NAMES*>(X509_get_ext_d2i(certificate, NID_subject_alt_name, nullptr, nullptr)),
      GENERAL_NAMES_free);
  for (int index = 0; index < sk_GENERAL_NAME_num(alternatives.get()); ++index) {
    const GENERAL_NAME* name = sk_GENERAL_NAME_value(alternatives.get(), index);
    if (name->type == GEN_URI) add(name->d.uniformResourceIdentifier);
  }
  return names;
}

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
    if (network_.home_of(handshake->peer.engine_port) == nullptr) return;
    handshake->peer.certified_names = certified_names(
        *handshake->stream.native_handle(), network_.host().main_engine().settings().tls_auth_clients_user);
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
