#include "net/network.h"

#include <asio/post.hpp>

#include <unordered_map>

#include "engine/engine.h"
#include "net/listener.h"
#include "net/stream_connection.h"

namespace trawl {

struct Network::State {
  State(asio::io_context& io, Network& owner)
      : loop(io),
        network(owner),
        tcp(io, owner.host(), [this](Socket socket) { accept(std::move(socket)); }),
        local(io, owner.host(), [this](Socket socket) { accept(std::move(socket)); }),
        inspection(io) {}

  void accept(Socket socket) {
    Host& host = network.host();
    const Settings& settings = host.main_engine().settings();
    Peer peer = prepare_socket(socket, settings.tcp_keepalive);
    if (std::ssize(connections) < settings.maxclients) {
      return network.add(
          std::make_shared<StreamConnection<Socket>>(network, std::move(peer), std::move(socket)));
    }
    ++host.facts().connections_rejected;
    asio::error_code ignored;
    socket.write_some(asio::buffer(std::string_view("-ERR max number of clients reached\r\n")), ignored);
  }

  asio::io_context& loop;
  Network& network;
  Listener tcp;
  Listener local;
  asio::steady_timer inspection;
  std::unordered_map<Connection*, std::shared_ptr<Connection>> connections;
  std::vector<std::shared_ptr<Connection>> woken;
  std::vector<std::shared_ptr<Connection>> flushing;
};

Network::Network(asio::io_context& loop, Host& host)
    : host_(host), state_(std::make_unique<State>(loop, *this)) {
  inspect_later();
}

Network::~Network() = default;

void Network::listen(const Settings& settings, const Settings* previous) {
  if (previous == nullptr || settings.port != previous->port || settings.bind != previous->bind) {
    host_.facts().port = state_->tcp.open_port(settings, settings.port);
  }
  if (previous != nullptr) return;
  state_->local.open_path(settings);
  if (!state_->tcp.is_open() && !state_->local.is_open()) {
    throw std::runtime_error("configured to listen nowhere: set port, tls-port or unixsocket");
  }
}

void Network::close() {
  state_->tcp.close();
  state_->local.close();
  flush();
  for (const auto& [connection, owned] : state_->connections) connection->client().close();
  flush();
}

void Network::add(std::shared_ptr<Connection> connection) {
  ++host_.facts().connections_received;
  Connection& added = *connection;
  state_->connections.emplace(&added, std::move(connection));
  added.wake();
}

void Network::wake(std::shared_ptr<Connection> connection) {
  if (state_->woken.empty()) asio::post(state_->loop, [this] { flush(); });
  state_->woken.push_back(std::move(connection));
}

void Network::post_turn(std::shared_ptr<Connection> connection) {
  asio::post(state_->loop, [connection = std::move(connection)] { connection->run(); });
}

void Network::remove(Connection& connection) { state_->connections.erase(&connection); }

/// No command runs in here, so a long script's turn of the loop never starts inside it.
void Network::flush() {
  host_.main_engine().before_replies();
  state_->flushing.swap(state_->woken);
  for (const auto& connection : state_->flushing) connection->send();
  for (const auto& connection : state_->flushing) connection->proceed();
  state_->flushing.clear();
}

void Network::inspect_later() {
  state_->inspection.expires_after(std::chrono::seconds(1));
  state_->inspection.async_wait([this](const asio::error_code& error) {
    if (error) return;
    const int64_t now_ms = system_time_us() / 1000;
    for (const auto& [connection, owned] : state_->connections) connection->inspect(now_ms);
    inspect_later();
  });
}

}  // namespace trawl
