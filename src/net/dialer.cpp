#include "net/dialer.h"

#include <asio/ip/tcp.hpp>
#include <asio/post.hpp>

#include <optional>
#include <utility>
#include <vector>

#include "config/error.h"
#include "engine/engine.h"
#include "net/network.h"
#include "net/tls_connection.h"
#include "net/tls_context.h"

namespace trawl {
namespace {

/// Finds the addresses, connects to the first that accepts, and shakes hands.
class DialSteps : public std::enable_shared_from_this<DialSteps> {
 public:
  DialSteps(asio::io_context& loop, Network& network, HostAndPort address, Dial::Done done)
      : loop_(loop),
        network_(network),
        address_(std::move(address)),
        done_(std::move(done)),
        resolver_(loop),
        socket_(loop) {}

  void start() {
    asio::error_code is_name;
    const auto ip = asio::ip::make_address(address_.host, is_name);
    // The resolver would start a thread.
    if (!is_name) return connect({asio::ip::tcp::endpoint(ip, static_cast<uint16_t>(address_.port))});
    is_named_ = true;
    resolver_.async_resolve(address_.host, std::to_string(address_.port),
                            [self = shared_from_this()](const asio::error_code& error, const auto& found) {
                              if (!self->goes_on(error, "its name can't be resolved")) return;
                              std::vector<Protocol::endpoint> endpoints;
                              for (const auto& entry : found) endpoints.emplace_back(entry.endpoint());
                              self->connect(endpoints);
                            });
  }

  void cancel() {
    done_ = nullptr;
    resolver_.cancel();
    asio::error_code ignored;
    (stream_ ? stream_->next_layer() : socket_).close(ignored);
  }

 private:
  void connect(const std::vector<Protocol::endpoint>& endpoints, size_t index = 0) {
    const auto connected = [self = shared_from_this(), endpoints, index](const asio::error_code& error) {
      if (error && self->done_ && index + 1 < endpoints.size()) return self->connect(endpoints, index + 1);
      if (self->goes_on(error, "it can't be reached")) self->take_socket();
    };
    asio::error_code error;
    socket_ = open_socket(loop_, endpoints[index].protocol(), error);
    if (error) return asio::post(loop_, [connected, error] { connected(error); });
    socket_.async_connect(endpoints[index], connected);
  }

  void take_socket() {
    const Settings& settings = network_.host().main_engine().settings();
    peer_ = prepare_socket(socket_, settings.tcp_keepalive);
    if (!settings.tls_replication) return finish(&network_.add_primary(std::move(socket_), peer_), "");
    try {
      SSL* session = SSL_new(load_tls_client_context(settings).get());
      if (session == nullptr) return finish(nullptr, "there is no memory for TLS");
      stream_.emplace(std::move(socket_), session);
      if (is_named_)
        SSL_ctrl(session, SSL_CTRL_SET_TLSEXT_HOSTNAME, TLSEXT_NAMETYPE_host_name, address_.host.data());
    } catch (const SettingRefused& error) {
      return finish(nullptr, error.what());
    }
    stream_->async_handshake(TlsStream::client, [self = shared_from_this()](const asio::error_code& error) {
      if (self->goes_on(error, "the TLS handshake failed")) self->take_stream();
    });
  }

  void take_stream() {
    const auto connection =
        std::make_shared<TlsConnection>(network_, peer_, Client::Kind::replay, std::move(*stream_));
    stream_.reset();
    network_.add(connection);
    finish(&connection->client(), "");
  }

  bool goes_on(const asio::error_code& error, const std::string& failure) {
    if (done_ && error) finish(nullptr, failure + ": " + error.message());
    return done_ != nullptr;
  }

  void finish(Client* client, std::string_view failure) { std::exchange(done_, nullptr)(client, failure); }

  asio::io_context& loop_;
  Network& network_;
  HostAndPort address_;
  Dial::Done done_;
  asio::ip::tcp::resolver resolver_;
  Socket socket_;
  std::optional<TlsStream> stream_;
  Peer peer_;
  bool is_named_ = false;
};

class CancellableDial final : public Dial {
 public:
  explicit CancellableDial(std::shared_ptr<DialSteps> steps) : steps_(std::move(steps)) { steps_->start(); }
  ~CancellableDial() override { steps_->cancel(); }

 private:
  std::shared_ptr<DialSteps> steps_;
};

}  // namespace

std::unique_ptr<Dial> start_dial(asio::io_context& loop, Network& network, const HostAndPort& address,
                                 Dial::Done done) {
  return std::make_unique<CancellableDial>(
      std::make_shared<DialSteps>(loop, network, address, std::move(done)));
}

}  // namespace trawl
