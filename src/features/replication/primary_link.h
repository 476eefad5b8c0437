#pragma once

#include <memory>
#include <optional>
#include <string>

#include "engine/client.h"
#include "engine/feature.h"
#include "engine/outbound.h"
#include "features/persistence/aof/log_writer.h"
#include "features/replication/replicas.h"
#include "features/replication/snapshot_download.h"

namespace trawl {

/// The replica's side of replication: it connects, takes a snapshot if it must, and follows the stream.
class PrimaryLink final : private InputHandler {
 public:
  /// In a FAILOVER, what the new primary has said to being offered that role.
  enum class Offer : uint8_t { none, open, taken, refused };

  PrimaryLink(Engine& engine, History& history, Replicas& replicas)
      : engine_(engine), history_(history), replicas_(replicas) {}
  PrimaryLink(const PrimaryLink&) = delete;
  PrimaryLink& operator=(const PrimaryLink&) = delete;
  ~PrimaryLink() = default;

  const std::optional<HostAndPort>& primary() const { return primary_; }
  bool is_up() const { return state_ == State::streaming; }

  /// As ROLE gives it.
  std::string_view state_name() const;

  /// With nothing, it follows nobody.
  void follow(std::optional<HostAndPort> primary);

  /// For a server that has been a primary until now.
  void follow_after_leading(HostAndPort primary);

  /// Right after that: the server that it now follows is a replica, and is asked to become the primary.
  void offer_role() { offer_ = Offer::open; }
  Offer offer() const { return offer_; }

  /// Returns whether it had given up at a write that it could not apply.
  bool retry();

  /// After each command that runs on this server.
  void finished(const Call& call);

  void client_left(const Client& client);
  Delay maintain();
  void describe(Info& info) const;
  uint64_t received_bytes() const { return received_bytes_; }
  void reset_stats() { failed_commands_ = received_bytes_ = 0; }

 private:
  enum class State : uint8_t {
    resting,
    dialing,
    greeting,
    asking,
    awaiting_snapshot,
    downloading,
    downloaded,
    loading,
    streaming
  };

  // primary_link.cpp
  void describe_download(Info& info) const;
  void dial();
  void greet(Client& client);
  void ask_for_stream();
  bool prepare(ByteBuffer& input) override;
  void hear(std::string_view line);
  void hear_verdict(std::string_view line);
  void hear_refusal(std::string_view cause);
  void close_offer(Offer outcome);
  void load();
  void send(std::initializer_list<std::string_view> request);
  void hang_up();
  void fail_link(std::string_view cause, bool is_lasting = false);
  void log(LogLevel level, std::string_view message) const;
  int64_t now_ms() const;

  // primary_stream.cpp
  void start_streaming();
  void run(const Command* command, Arguments request, std::string_view bytes) override;
  void apply(const Command* command, Arguments request);
  void start_over_for_memory();
  bool has_database(int64_t index);
  void pass_over(std::string_view name, std::string_view cause);
  void give_up_at(std::string_view name, std::string_view cause);
  void acknowledge();
  bool advance_synced_offset();

  Engine& engine_;
  History& history_;
  Replicas& replicas_;
  std::optional<HostAndPort> primary_;
  State state_ = State::resting;
  std::unique_ptr<Dial> dial_;
  Client* client_ = nullptr;

  Offer offer_ = Offer::none;
  int unanswered_ = 0;
  bool awaits_login_ = false;
  std::string offered_id_;
  int64_t offered_offset_ = 0;
  std::optional<SnapshotDownload> download_;
  int64_t loading_size_ = 0;
  uint64_t received_bytes_ = 0;

  /// The data is still that which it had as a primary.
  bool has_own_data_ = false;

  /// The bytes of a transaction, which join the history only once it has run.
  std::string unapplied_;
  uint64_t failed_commands_ = 0;
  bool has_logged_failed_command_ = false;

  struct Failure {
    const Command* command;
    std::string error;
  };
  /// The first in the request or the transaction that is being applied.
  std::optional<Failure> failure_;

  /// A writable replica's clients have changed the data, so the primary's writes may rightly fail.
  bool has_own_writes_ = false;
  bool has_given_up_ = false;

  /// For WAITAOF on the primary. When the log is synced up to `unsynced_log_`, so is the stream up to
  /// `unsynced_offset_`.
  int64_t synced_offset_ = -1;
  int64_t unsynced_offset_ = -1;
  LogPosition unsynced_log_ = 0;

  std::string last_failure_;
  int64_t pause_ms_ = 0;
  int64_t failed_ms_ = 0;
  int64_t heard_ms_ = 0;
  int64_t spoke_ms_ = 0;

  /// When a link was last up, to this primary or an earlier one. Sentinel passes over a replica by this.
  std::optional<int64_t> down_since_ms_;
};

}  // namespace trawl
