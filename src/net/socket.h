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

/// Makes a connected socket non-blocking and prompt, with keep-alive probes unless `keepalive_seconds` is
/// zero.
Peer prepare_socket(Socket& socket, int64_t keepalive_seconds);

}  // namespace trawl
