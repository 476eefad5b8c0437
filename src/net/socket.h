#pragma once

#include <asio/basic_socket_acceptor.hpp>
#include <asio/generic/stream_protocol.hpp>
#include <asio/io_context.hpp>

#include "engine/client.h"

namespace trawl {

/// One type serves TCP and Unix sockets. Naming the executor spares each operation a type-erased one.
using Protocol = asio::generic::stream_protocol;
using Socket = asio::basic_stream_socket<Protocol, asio::io_context::executor_type>;
using Acceptor = asio::basic_socket_acceptor<Protocol, asio::io_context::executor_type>;

// Asio opens and accepts sockets without close-on-exec. Setting it afterwards would be too late for a host
// program that starts a child from another thread, so every socket comes from one of these.

/// Throws std::system_error.
Acceptor open_acceptor(asio::io_context& loop, const Protocol& protocol);
Socket open_socket(asio::io_context& loop, const Protocol& protocol, asio::error_code& error);
/// Never waits, if the acceptor is non-blocking.
Socket accept_socket(Acceptor& acceptor, const Protocol& protocol, asio::error_code& error);

/// Makes a connected socket non-blocking and prompt, with keep-alive probes unless `keepalive_seconds` is
/// zero.
Peer prepare_socket(Socket& socket, int64_t keepalive_seconds);

}  // namespace trawl
