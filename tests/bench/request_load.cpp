#include "request_load.h"

#include <algorithm>
#include <deque>
#include <stdexcept>
#include <vector>

#include "base/random.h"
#include "socket.h"
#include "wire_template.h"

namespace trawl::bench {
namespace {

using Steady = std::chrono::steady_clock;

struct LoadConnection {
  explicit LoadConnection(uint16_t port) : socket(Socket::connect(port)) {}

  Socket socket;
  ByteBuffer input;
  std::vector<Digits> numbers;  // Of each request in the batch, one after another.
  size_t sent = 0;
  size_t answered = 0;
  Steady::time_point sent_at;
};

class RequestRunner {
 public:
  explicit RequestRunner(const RequestLoad& load)
      : load_(load), request_(load.request), reply_(load.reply), message_(load.message), random_(load.seed) {
    if (load.connections == 0 || load.pipeline == 0 || load.most_requests == 0) {
      throw std::runtime_error("connections, pipeline and requests must be positive");
    }
    if (reply_.numbers() > request_.numbers() || message_.numbers() > 0) {
      throw std::runtime_error("a reply needs a number that its request does not have");
    }
    for (uint64_t index = 0; index < load.connections + load.subscribers; ++index) {
      auto& connection = connections_.emplace_back(load.port);
      poller_.watch(connection.socket, index);
      if (index >= load.connections) subscribe(connection);
    }
  }

  RequestTotals run() {
    const auto start = Steady::now();
    deadline_ = start + load_.longest;
    for (uint64_t index = 0; index < load_.connections; ++index) send_batch(connections_[index], start);

    while (replies_ < requests_ || messages_ < requests_ * load_.subscribers) {
      const auto events = poller_.wait();
      if (events.empty()) throw std::runtime_error("the server stopped answering");
      for (const auto& event : events) {
        const uint64_t index = event.data.u64;
        auto& connection = connections_[index];
        connection.socket.receive_or_throw(connection.input);
        if (index < load_.connections) {
          check_replies(connection);
        } else {
          check_messages(connection);
        }
        connection.input.recycle(SIZE_MAX);
      }
    }
    return {.requests = requests_, .elapsed = Steady::now() - start, .slow_wait = slow_wait()};
  }

 private:
  void subscribe(LoadConnection& connection) const {
    const WireTemplate confirmation(load_.subscribed);
    connection.socket.send(load_.subscription);
    size_t length = 0;
    while (length == 0) {
      connection.socket.receive_or_throw(connection.input);
      length = confirmation.match({}, connection.input.view());
    }
    connection.input.consume(length);
  }

  std::span<const Digits> numbers_of(const LoadConnection& connection, size_t request) const {
    return std::span(connection.numbers).subspan(request * request_.numbers(), request_.numbers());
  }

  void send_batch(LoadConnection& connection, Steady::time_point now) {
    connection.answered = 0;
    connection.sent = now > deadline_ ? 0 : std::min(load_.pipeline, load_.most_requests - requests_);
    requests_ += connection.sent;

    connection.numbers.resize(connection.sent * request_.numbers());
    for (auto& digits : connection.numbers) {
      digits = to_digits(load_.random_below != 0 ? random_.below(load_.random_below) : next_number_++);
    }
    output_.truncate(0);
    for (size_t index = 0; index < connection.sent; ++index) {
      request_.write(numbers_of(connection, index), output_);
    }
    connection.sent_at = Steady::now();
    connection.socket.send(output_.view());
  }

  void check_replies(LoadConnection& connection) {
    while (connection.answered < connection.sent) {
      const size_t length =
          reply_.match(numbers_of(connection, connection.answered), connection.input.view());
      if (length == 0) return;
      connection.input.consume(length);
      ++connection.answered;
      ++replies_;
    }
    if (!connection.input.empty()) reject_reply(connection.input.view());
    const auto now = Steady::now();
    waits_.push_back(now - connection.sent_at);
    send_batch(connection, now);
  }

  void check_messages(LoadConnection& connection) {
    while (const size_t length = message_.match({}, connection.input.view())) {
      connection.input.consume(length);
      if (++connection.answered > requests_) throw std::runtime_error("a subscriber got a message twice");
      ++messages_;
    }
  }

  Steady::duration slow_wait() {
    const auto slow = waits_.begin() + static_cast<ptrdiff_t>(waits_.size() * 999 / 1000);
    std::nth_element(waits_.begin(), slow, waits_.end());
    return *slow;
  }

  const RequestLoad& load_;
  WireTemplate request_;
  WireTemplate reply_;
  WireTemplate message_;
  Random random_;
  Poller poller_;
  std::deque<LoadConnection> connections_;
  ByteBuffer output_;
  std::vector<Steady::duration> waits_;
  Steady::time_point deadline_;
  uint64_t next_number_ = 0;
  uint64_t requests_ = 0;
  uint64_t replies_ = 0;
  uint64_t messages_ = 0;
};

}  // namespace

RequestTotals run(const RequestLoad& load) { return RequestRunner(load).run(); }

}  // namespace trawl::bench
