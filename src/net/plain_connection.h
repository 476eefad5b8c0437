#pragma once

#include "base/descriptor.h"
#include "net/connection.h"
#include "net/poller.h"
#include "net/spare_buffers.h"

namespace trawl {

/// A connection over a TCP or Unix socket.
class PlainConnection final : public Connection, private Poller::Watcher {
 public:
  /// It owns `peer.descriptor`, which must be non-blocking.
  PlainConnection(Network& network, Peer peer, Client::Kind kind, Poller& poller, SpareBuffers& spares);

 private:
  void start_read() override;
  void start_write(const OutputQueue& output) override;
  size_t write_now(const OutputQueue& output) override;
  void cancel_read() override {}
  void close_stream() override;

  void ready(uint32_t events) override;
  void watch(uint32_t events);
  void read();
  void write();

  Descriptor socket_;
  Poller& poller_;
  SpareBuffers& spares_;
  const OutputQueue* writing_ = nullptr;
  bool awaits_input_ = false;
  /// It may hold more than is awaited, because the next read usually starts before that matters.
  uint32_t watched_ = 0;
};

}  // namespace trawl
