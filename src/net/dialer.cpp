#include "net/dialer.h"

#include <asio/ip/tcp.hpp>
#include <asio/post.hpp>
#include <fmt/core.h>
#include <poll.h>

#include <array>
#include <chrono>
#include <optional>
#include <utility>
#include <variant>
#include <vector>

#include "config/error.h"
#include "engine/engine.h"
#include "net/network.h"
#include "net/tls_connection.h"
#include "net/tls_context.h"

namespace trawl {
namespace {

struct Dialed {
  Socket& socket() {
    auto* secure = std::get_if<TlsStream>(&stream);
    return secure != nullptr ? secure->next_layer() : std::get<Socket>(stream);
  }

  std::variant<Socket, TlsStream> stream;
  Peer peer;
};

/// Finds the addresses, connects to the first that accepts, and shakes hands.
class DialSteps : public std::enable_shared_from_this<DialSteps> {
 public:
  /// Called from the loop, with the connection, or with nothing and the cause.
  using Done = std::function<void(std::optional<Dialed>, std::string_view failure)>;

  DialSteps(asio::io_context& loop, const Settings& settings, HostAndPort address, bool uses_tls, Done done)
      : loop_(loop),
        settings_(settings),
        address_(std::move(address)),
        done_(std::move(done)),
        resolver_(loop),
        socket_(loop),
        uses_tls_(uses_tls) {}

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
    peer_ = prepare_socket(socket_, settings_.tcp_keepalive);
    if (!uses_tls_) return finish(Dialed{std::move(socket_), peer_}, "");
    try {
      SSL* session = SSL_new(load_tls_client_context(settings_).get());
      if (session == nullptr) return finish(std::nullopt, "there is no memory for TLS");
      stream_.emplace(std::move(socket_), session);
      if (is_named_) {
        SSL_ctrl(session, SSL_CTRL_SET_TLSEXT_HOSTNAME, TLSEXT_NAMETYPE_host_name, address_.host.data());
      }
    } catch (const SettingRefused& error) {
      return finish(std::nullopt, error.what());
    }
    stream_->async_handshake(TlsStream::client, [self = shared_from_this()](const asio::error_code& error) {
      if (self->goes_on(error, "the TLS handshake failed")) self->take_stream();
    });
  }

  void take_stream() {
    Dialed dialed{std::move(*stream_), peer_};
    stream_.reset();
    finish(std::move(dialed), "");
  }

  bool goes_on(const asio::error_code& error, const std::string& failure) {
    if (done_ && error) finish(std::nullopt, failure + ": " + error.message());
    return done_ != nullptr;
  }

  void finish(std::optional<Dialed> dialed, std::string_view failure) {
    std::exchange(done_, nullptr)(std::move(dialed), failure);
  }

  asio::io_context& loop_;
  const Settings& settings_;
  HostAndPort address_;
  Done done_;
  asio::ip::tcp::resolver resolver_;
  Socket socket_;
  std::optional<TlsStream> stream_;
  Peer peer_;
  bool uses_tls_;
  bool is_named_ = false;
};

class CancellableDial final : public Dial {
 public:
  explicit CancellableDial(std::shared_ptr<DialSteps> steps) : steps_(std::move(steps)) { steps_->start(); }
  ~CancellableDial() override { steps_->cancel(); }

 private:
  std::shared_ptr<DialSteps> steps_;
};

/// Runs the loop until a handler has set `is_done`, or the time is up. Returns `is_done`.
bool run_until(asio::io_context& loop, const bool& is_done, int64_t timeout_ms) {
  const auto deadline =
      std::chrono::steady_clock::now() + std::chrono::milliseconds(std::min<int64_t>(timeout_ms, INT32_MAX));
  loop.restart();
  while (!is_done && loop.run_one_until(deadline) > 0) {
  }
  // This process may have been the slow one.
  if (!is_done) loop.poll();
  return is_done;
}

class WaitedConnection final : public Outbound {
 public:
  WaitedConnection(asio::io_context& loop, Dialed dialed) : loop_(loop), dialed_(std::move(dialed)) {}

  bool is_idle() override {
    pollfd watched{dialed_.socket().native_handle(), POLLIN, 0};
    return input_.empty() && poll(&watched, 1, 0) == 0;
  }

  bool send(std::string_view bytes, int64_t timeout_ms) override {
    while (!bytes.empty()) {
      const size_t sent = transfer(timeout_ms, [&](auto& stream, const auto& done) {
        stream.async_write_some(asio::buffer(bytes.data(), bytes.size()), done);
      });
      if (sent == 0) return false;
      bytes.remove_prefix(sent);
    }
    return true;
  }

  std::optional<std::string> read_line(int64_t timeout_ms) override {
    constexpr size_t longest_line = 64 * 1024;
    size_t end = 0;
    while ((end = input_.find("\r\n")) == std::string::npos) {
      if (input_.size() > longest_line) return std::nullopt;
      std::array<char, 1024> block;
      const size_t received = transfer(timeout_ms, [&](auto& stream, const auto& done) {
        stream.async_read_some(asio::buffer(block), done);
      });
      if (received == 0) return std::nullopt;
      input_.append(block.data(), received);
    }
    std::string line = input_.substr(0, end);
    input_.erase(0, end + 2);
    return line;
  }

 private:
  /// Waits for the read or write that `start` begins. Returns its bytes, which are none after a failure.
  template <class Start>
  size_t transfer(int64_t timeout_ms, const Start& start) {
    bool is_done = false;
    size_t moved = 0;
    const auto done = [&](const asio::error_code& error, size_t count) {
      is_done = true;
      moved = error ? 0 : count;
    };
    std::visit([&](auto& stream) { start(stream, done); }, dialed_.stream);
    if (run_until(loop_, is_done, timeout_ms)) return moved;
    // The operation uses this frame, so it must end first.
    asio::error_code ignored;
    dialed_.socket().close(ignored);
    run_until(loop_, is_done, INT32_MAX);
    return 0;
  }

  asio::io_context& loop_;
  Dialed dialed_;
  std::string input_;
};

Client& add_as_primary(Network& network, Dialed dialed) {
  auto* secure = std::get_if<TlsStream>(&dialed.stream);
  if (secure == nullptr) return network.add_primary(std::move(dialed.socket()), dialed.peer);
  const auto connection =
      std::make_shared<TlsConnection>(network, dialed.peer, Client::Kind::replay, std::move(*secure));
  network.add(connection);
  return connection->client();
}

}  // namespace

std::unique_ptr<Dial> Dialer::dial(const HostAndPort& address, Dial::Done done) {
  const Settings& settings = network_.host().main_engine().settings();
  return std::make_unique<CancellableDial>(std::make_shared<DialSteps>(
      loop_, settings, address, settings.tls_replication,
      [this, done = std::move(done)](std::optional<Dialed> dialed, std::string_view failure) {
        done(dialed ? &add_as_primary(network_, std::move(*dialed)) : nullptr, failure);
      }));
}

std::unique_ptr<Outbound> Dialer::connect(const HostAndPort& address, int64_t timeout_ms) try {
  Host& host = network_.host();
  const Settings& settings = host.main_engine().settings();
  std::unique_ptr<Outbound> connection;
  bool is_done = false;
  const auto take = [&](std::optional<Dialed> dialed, std::string_view failure) {
    is_done = true;
    if (dialed) {
      connection = std::make_unique<WaitedConnection>(side_loop_, std::move(*dialed));
    } else {
      host.log(LogLevel::verbose,
               fmt::format("No connection to {}:{}, because {}", address.host, address.port, failure));
    }
  };
  const CancellableDial attempt(
      std::make_shared<DialSteps>(side_loop_, settings, address, settings.tls_cluster, take));
  run_until(side_loop_, is_done, timeout_ms);
  return connection;
} catch (const std::system_error&) {
  // There is no descriptor left for the loop, or no thread for the resolver.
  return nullptr;
}

}  // namespace trawl
