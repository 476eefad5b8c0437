#include "net/network.h"

#include <asio/post.hpp>
#include <fmt/core.h>

#include <map>
#include <set>
#include <unordered_map>
#include <utility>

#include "config/error.h"
#include "engine/engine.h"
#include "net/listener.h"
#include "net/plain_connection.h"
#include "net/tls_gateway.h"

namespace trawl {

struct Network::State {
  enum class Security : uint8_t { none, tls };

  struct EnginePort {
    Engine* engine;
    std::unique_ptr<Listener> listener;
  };

  State(asio::io_context& io, Network& owner)
      : loop(io),
        network(owner),
        tcp(io, owner.host(), [this](Socket socket, int /*port*/) { accept(std::move(socket)); }),
        local(io, owner.host(), [this](Socket socket, int /*port*/) { accept(std::move(socket)); }),
        tls(io, owner.host(),
            [this](Socket socket, int /*port*/) { accept(std::move(socket), Security::tls); }),
        gateway(owner),
        inspection(io),
        poller(io, [this](const std::function<void()>& serve) {
          // A posted flush would cost a turn of the loop.
          flush_due = true;
          network.host().facts().loop.start_cycle();
          serve();
          network.catch_up();
        }) {}

  void accept(Socket socket, Security security = Security::none, int engine_port = 0) {
    Host& host = network.host();
    const Settings& settings = host.main_engine().settings();
    Peer peer = prepare_socket(socket, settings.tcp_keepalive);
    peer.engine_port = engine_port;
    const bool is_allowed = peer.is_local || settings.test_controls == Permission::yes;
    if (!is_allowed && network.home_of(engine_port)->is_sandbox()) {
      return turn_away(
          socket, "-DENIED A sandbox's port serves only local clients. See the test-controls setting.\r\n");
    }
    if (std::cmp_less(connections.size() + gateway.handshake_count(), settings.maxclients)) {
      if (security == Security::tls) return gateway.admit(std::move(socket), std::move(peer));
      add_plain(std::move(socket), std::move(peer), Client::Kind::connection);
      return;
    }
    turn_away(socket, "-ERR max number of clients reached\r\n");
  }

  void turn_away(Socket& socket, std::string_view error) {
    ++network.host().facts().connections_rejected;
    asio::error_code ignored;
    socket.write_some(asio::buffer(error), ignored);
  }

  Client& add_plain(Socket socket, Peer peer, Client::Kind kind) {
    const auto connection = std::make_shared<PlainConnection>(network, std::move(peer), kind, poller, spares);
    asio::error_code ignored;
    socket.release(ignored);
    network.add(connection);
    return connection->client();
  }

  asio::io_context& loop;
  Network& network;
  Listener tcp;
  Listener local;
  Listener tls;
  std::map<int, EnginePort> engine_ports;
  std::set<const Engine*> refusing;
  TlsGateway gateway;
  asio::steady_timer inspection;
  Poller poller;
  SpareBuffers spares;
  std::unordered_map<Connection*, std::shared_ptr<Connection>> connections;
  std::vector<std::shared_ptr<Connection>> woken;
  std::vector<std::shared_ptr<Connection>> batch;
  size_t next_in_batch = 0;
  std::vector<std::shared_ptr<Connection>> flushing;
  uint64_t inspections = 0;
  bool flush_due = false;
};

Network::Network(asio::io_context& loop, Host& host)
    : host_(host), state_(std::make_unique<State>(loop, *this)) {
  inspect_later();
}

Network::~Network() = default;

void Network::listen(const Settings& settings, const Settings* previous) {
  state_->gateway.configure(settings);
  if (previous != nullptr) return move_ports(settings, *previous);
  host_.facts().port = state_->tcp.open_port(settings, settings.port);
  host_.facts().tls_port = state_->tls.open_port(settings, settings.tls_port);
  state_->local.open_path(settings);
  if (!state_->tcp.is_open() && !state_->tls.is_open() && !state_->local.is_open()) {
    throw std::runtime_error("configured to listen nowhere: set port, tls-port or unixsocket");
  }
}

void Network::move_ports(const Settings& settings, const Settings& previous) {
  const bool rebinds = settings.bind != previous.bind;
  const auto reopen = [&](Listener& listener, const char* name, int64_t port) {
    try {
      return listener.open_port(settings, port);
    } catch (const std::runtime_error& error) {
      if (rebinds) {
        throw SettingRefused("bind", std::string("Failed to bind to specified addresses: ") + error.what());
      }
      throw SettingRefused(name, std::string("Unable to listen on this port: ") + error.what());
    }
  };
  const bool moves_tls = rebinds || settings.tls_port != previous.tls_port;
  // Each may be taking the other's port.
  if (moves_tls) state_->tls.close();
  if (rebinds || settings.port != previous.port) {
    host_.facts().port = reopen(state_->tcp, "port", settings.port);
  }
  if (moves_tls) host_.facts().tls_port = reopen(state_->tls, "tls-port", settings.tls_port);
  if (!rebinds) return;
  for (const auto& [port, open] : state_->engine_ports) reopen(*open.listener, "bind", port);
}

int Network::open_port(Engine& engine, int port) {
  const Settings& settings = host_.main_engine().settings();
  if (state_->engine_ports.contains(port)) fail(fmt::format("ERR port {} is in use", port));
  auto listener = std::make_unique<Listener>(state_->loop, host_, [this](Socket socket, int number) {
    // A server that takes only TLS must not gain a port without it.
    const bool needs_tls = host_.facts().port == 0 && host_.facts().tls_port != 0;
    state_->accept(std::move(socket), needs_tls ? State::Security::tls : State::Security::none, number);
  });
  try {
    listener->refuse(state_->refusing.contains(&engine));
    port = listener->try_port(settings, port == 0 ? auto_port : port);
  } catch (const std::runtime_error& error) {
    fail(fmt::format("ERR {}", error.what()));
  }
  if (port == 0) fail("ERR bind names no address to listen on");
  state_->engine_ports.emplace(port, State::EnginePort{&engine, std::move(listener)});
  return port;
}

void Network::close_port(int port) {
  if (const auto open = state_->engine_ports.extract(port)) open.mapped().listener->shut_down();
}

void Network::close_ports_of(const Engine& engine) {
  for (auto next = state_->engine_ports.begin(); next != state_->engine_ports.end();) {
    const auto& [port, open] = *next++;
    if (open.engine == &engine) close_port(port);
  }
  state_->refusing.erase(&engine);
}

void Network::refuse_connections(Engine& engine, bool refuses) {
  if (refuses) {
    state_->refusing.insert(&engine);
  } else {
    state_->refusing.erase(&engine);
  }
  for (const auto& [port, open] : state_->engine_ports) {
    if (open.engine == &engine) open.listener->refuse(refuses);
  }
  if (engine.is_sandbox()) return;
  state_->tcp.refuse(refuses);
  state_->tls.refuse(refuses);
}

Engine* Network::home_of(int engine_port) const {
  if (engine_port == 0) return &host_.main_engine();
  const auto found = state_->engine_ports.find(engine_port);
  return found != state_->engine_ports.end() ? found->second.engine : nullptr;
}

void Network::close() {
  state_->engine_ports.clear();
  state_->tcp.close();
  state_->tls.close();
  state_->gateway.close();
  state_->local.close();
  flush();
  for (const auto& [connection, owned] : state_->connections) connection->client().close();
  flush();
}

void Network::add(std::shared_ptr<Connection> connection) {
  Connection& added = *connection;
  if (added.client().kind == Client::Kind::connection) ++host_.facts().connections_received;
  state_->connections.emplace(&added, std::move(connection));
  added.wake();
}

Client& Network::add_primary(Socket socket, Peer peer) {
  return state_->add_plain(std::move(socket), std::move(peer), Client::Kind::replay);
}

void Network::wake(std::shared_ptr<Connection> connection) {
  if (!std::exchange(state_->flush_due, true)) asio::post(state_->loop, [this] { flush(); });
  state_->woken.push_back(std::move(connection));
}

void Network::run_with_batch(std::shared_ptr<Connection> connection) {
  state_->batch.push_back(std::move(connection));
}

/// When a long script gives way, the loop enters this again and runs the rest of the batch.
void Network::run_batch() {
  auto& batch = state_->batch;
  size_t& next = state_->next_in_batch;
  if (next == 0 && batch.size() > 1) {
    for (const auto& connection : batch) connection->session().prefetch_bucket();
    for (const auto& connection : batch) connection->session().prefetch_entry();
  }
  while (next < batch.size()) std::exchange(batch[next++], nullptr)->run();
  batch.clear();
  next = 0;
}

void Network::catch_up() {
  run_batch();
  // Whether a server that is stopping sends its last replies is for close() to say.
  if (!host_.is_stopping()) flush();
}

void Network::post_turn(std::shared_ptr<Connection> connection) {
  asio::post(state_->loop, [connection = std::move(connection)] { connection->run(); });
}

void Network::remove(Connection& connection) { state_->connections.erase(&connection); }

/// No command runs in here, so a long script's turn of the loop never starts inside it.
void Network::flush() {
  host_.main_engine().before_replies();
  state_->flush_due = false;
  state_->flushing.swap(state_->woken);
  // By the time that a test hears OK, the connections that it has had closed must be seen to be so.
  for (const auto& connection : state_->flushing) {
    if (connection->client().is_closed()) connection->proceed();
  }
  for (const auto& connection : state_->flushing) connection->send();
  for (const auto& connection : state_->flushing) connection->proceed();
  state_->flushing.clear();
  host_.facts().loop.end_cycle();
}

void Network::inspect_later() {
  constexpr uint64_t spare_buffer_seconds = 5;
  state_->inspection.expires_after(std::chrono::seconds(1));
  state_->inspection.async_wait([this](const asio::error_code& error) {
    if (error) return;
    const int64_t now_ms = system_time_us() / 1000;
    for (const auto& [connection, owned] : state_->connections) connection->inspect(now_ms);
    if (++state_->inspections % spare_buffer_seconds == 0) state_->spares.trim();
    inspect_later();
  });
}

}  // namespace trawl
