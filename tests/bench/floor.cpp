// The least that a server can do: it reads and parses requests, and answers without a keyspace.

#include <cstdio>
#include <exception>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string_view>
#include <vector>

#include "base/numbers.h"
#include "resp/arguments.h"
#include "resp/request_parser.h"
#include "socket.h"

namespace trawl::bench {
namespace {

/// The benchmark stores "val:N" under "key:N", so the key alone gives the right reply to a GET.
void answer(Arguments request, ByteBuffer& output) {
  constexpr size_t key_length = 16;
  if (request[0] == "GET" && request.size() == 2 && request[1].size() == key_length) {
    output.append("$16\r\nval");
    output.append(request[1].substr(3));
    output.append("\r\n");
  } else if (request[0] == "SET") {
    output.append("+OK\r\n");
  } else if (request[0] == "PING") {
    output.append("+PONG\r\n");
  } else {
    output.append("-ERR the floor answers only the benchmark's GET, SET and PING\r\n");
  }
}

class FloorConnection {
 public:
  explicit FloorConnection(const Socket& listener) : socket_(listener.accept()) {}

  const Socket& socket() const { return socket_; }

  /// False if the client has gone.
  bool read() {
    if (!socket_.receive(input_)) return false;
    while (const size_t length = parser_.parse(input_.view(), {}, request_)) {
      if (!request_.empty()) answer(request_, output_);
      request_.clear();
      input_.consume(length);
    }
    input_.recycle(SIZE_MAX);
    return true;
  }

  void write() {
    socket_.send(output_.view());
    output_.truncate(0);
  }

 private:
  Socket socket_;
  RequestParser parser_;
  std::vector<std::string_view> request_;
  ByteBuffer input_;
  ByteBuffer output_;
};

[[noreturn]] void serve(uint16_t port) {
  constexpr uint64_t listener_tag = UINT64_MAX;
  const auto listener = Socket::listen(port);
  Poller poller;
  poller.watch(listener, listener_tag);

  std::vector<std::unique_ptr<FloorConnection>> connections;
  std::vector<FloorConnection*> answered;
  for (;;) {
    for (const auto& event : poller.wait()) {
      const uint64_t tag = event.data.u64;
      if (tag == listener_tag) {
        connections.push_back(std::make_unique<FloorConnection>(listener));
        poller.watch(connections.back()->socket(), connections.size() - 1);
      } else if (connections[tag]->read()) {
        answered.push_back(connections[tag].get());
      } else {
        connections[tag].reset();
      }
    }
    for (auto* connection : answered) connection->write();
    answered.clear();
  }
}

}  // namespace
}  // namespace trawl::bench

int main(int argc, char** argv) {
  try {
    const auto port = argc == 2 ? trawl::parse_unsigned(argv[1]) : std::nullopt;
    if (!port || *port > UINT16_MAX) throw std::runtime_error("usage: trawl-bench-floor PORT");
    trawl::bench::serve(static_cast<uint16_t>(*port));
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
