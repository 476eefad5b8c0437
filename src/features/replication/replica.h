#pragma once

#include <memory>
#include <optional>
#include <string>

#include "base/descriptor.h"
#include "engine/client.h"
#include "features/persistence/rdb/rdb.h"
#include "features/replication/history.h"

namespace trawl {

/// The capability by which Trawl, having given a version as Valkey does, says that it reads Redis's format
/// too.
constexpr std::string_view reads_every_format = "trawl";

/// What a client has said with REPLCONF, before it asks for the stream.
struct ReplicaWishes {
  std::string address;
  int64_t port = 0;
  bool takes_new_id = false;
  bool snapshot_only = false;
  RdbContent content;
};

/// A client that is sent a snapshot, if it needs one, and then the stream.
class Replica final : public OutputSource {
 public:
  enum class State : uint8_t { awaits_fork, awaits_snapshot, receives_snapshot, online };

  /// A client that asked with SYNC gets no header, and never says how far it has come. All that it is sent
  /// adds to `sent_bytes`.
  Replica(Client& client, const History& history, ReplicaWishes wishes, bool acknowledges,
          uint64_t& sent_bytes);
  Replica(const Replica&) = delete;
  Replica& operator=(const Replica&) = delete;
  ~Replica() { client_.output_source = nullptr; }

  Client& client() const { return client_; }
  const ReplicaWishes& wishes() const { return wishes_; }
  State state() const { return state_; }

  /// The offset from which it has yet to be sent the stream, once that is known.
  std::optional<int64_t> position() const;

  void continue_from(int64_t offset);
  void expect_snapshot(int64_t offset);
  int64_t snapshot_offset() const { return position_; }
  void send_snapshot(std::shared_ptr<const Descriptor> file, int64_t size);

  /// While it waits, tells it that this server is still there.
  void reassure();

  void acknowledge(int64_t applied, std::optional<int64_t> synced);
  bool has_applied(int64_t offset) const { return state_ == State::online && applied_ >= offset; }
  bool has_synced(int64_t offset) const { return state_ == State::online && synced_ >= offset; }
  bool acknowledges() const { return acknowledges_ && !wishes_.snapshot_only; }
  int64_t applied() const { return std::max<int64_t>(applied_, 0); }
  int64_t lag_seconds() const;

  /// Whether it should have been heard from, or have read something, within this long, and has not.
  bool is_silent_for(int64_t seconds) const;

  /// Its line of INFO.
  std::string describe() const;

  bool fill(ByteBuffer& output) override;
  size_t waiting() const override;

 private:
  bool fill_portion(ByteBuffer& output);
  void say(std::string_view text);
  void fill_from_snapshot(ByteBuffer& output);
  int64_t now_ms() const;

  Client& client_;
  const History& history_;
  uint64_t& sent_bytes_;
  ReplicaWishes wishes_;
  bool acknowledges_;
  State state_ = State::awaits_fork;
  std::string unsaid_;
  std::shared_ptr<const Descriptor> snapshot_;
  int64_t snapshot_size_ = 0;
  int64_t snapshot_sent_ = 0;
  int64_t position_ = 0;
  int64_t applied_ = -1;
  int64_t synced_ = -1;
  int64_t acknowledged_ms_;
};

}  // namespace trawl
