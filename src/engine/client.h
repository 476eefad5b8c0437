#pragma once

#include <memory>
#include <string>
#include <typeinfo>
#include <vector>

#include "base/function_ref.h"
#include "config/settings.h"
#include "engine/client_memory.h"
#include "resp/reply.h"

namespace trawl {

class Call;
class Database;
class Engine;
struct Command;

/// Who is at the other end of a connection.
struct Peer {
  /// As CLIENT LIST gives them: "127.0.0.1:50000", "[::1]:50000" or "/path/to/socket:0".
  std::string address;
  std::string local_address;
  int descriptor = -1;
  bool is_unix = false;

  /// Loopback or a Unix socket.
  bool is_local = true;

  /// The names in its verified TLS certificate that tls-auth-clients-user takes for those of users.
  std::vector<std::string> certified_names{};

  /// The port from Host::open_port() that it came in by. Zero for the server's own listeners.
  int engine_port = 0;
};

/// The host of a Peer's address, without brackets.
std::string host_of(std::string_view address);

/// As in Redis, no output limit applies to this much, so that even a tiny limit lets ordinary replies
/// through.
constexpr size_t unlimited_output = 16 * 1024;

struct BufferSizes {
  size_t input = 0;
  size_t input_capacity = 0;
  size_t output = 0;
  size_t output_capacity = 0;

  /// The part of `output` that is sent from where it lies.
  size_t shared_output = 0;

  /// All that the connection holds, with what it has parsed from its input.
  size_t memory = 0;
};

/// A client's totals, for CLIENT LIST.
struct Traffic {
  uint64_t input_bytes = 0;
  uint64_t output_bytes = 0;
  uint64_t commands = 0;
  uint64_t reads = 0;

  /// Requests that arrive together are parsed as a batch.
  uint64_t batches = 0;
  uint64_t batched_requests = 0;
};

/// What a client needs from its connection.
class Link {
 public:
  /// Has the connection look at the client soon, never at once: it may have output, or be closing or free to
  /// go on.
  virtual void wake() = 0;
  virtual BufferSizes buffers() const = 0;

  /// Frees the room that buffers keep for later, as far as nothing is using it.
  virtual void release_spare_room() {}

  /// If an argument of the running request fills the input's block, gives that block away. Otherwise null.
  virtual std::shared_ptr<char> give_up_input(std::string_view /*argument*/) { return nullptr; }

 protected:
  ~Link() = default;
};

/// Makes a replica's output, as fast as its connection can take it.
class OutputSource {
 public:
  /// Adds the next portion. Returns whether more is ready.
  virtual bool fill(ByteBuffer& output) = 0;

  /// Bytes that are kept for this client and count towards its output limit.
  virtual size_t waiting() const = 0;

 protected:
  ~OutputSource() = default;
};

/// Takes the input of a connection to a primary.
class InputHandler {
 public:
  /// Consumes what comes before the requests. Returns whether they may run now.
  virtual bool prepare(ByteBuffer& input) = 0;

  /// In place of Engine::execute(). The request may be blank, and `command` null.
  virtual void run(const Command* command, Arguments request, std::string_view bytes) = 0;

 protected:
  ~InputHandler() = default;
};

/// Takes a client's commands, once they are admitted, to run them later.
class CommandQueue {
 public:
  virtual ~CommandQueue() = default;

  /// It also writes the reply.
  virtual void add(Call& call) = 0;

  /// A command was refused instead.
  virtual void spoil() = 0;

  /// What it holds counts towards the limit on the client's input.
  virtual size_t bytes() const = 0;
};

/// What a feature keeps for one client. See Client::state().
class ClientState {
 public:
  virtual ~ClientState() = default;

 private:
  friend class Client;

  const std::type_info* type_ = nullptr;
  std::unique_ptr<ClientState> next_;
};

/// A connection, as dispatch and the network see it. What a feature keeps for it is a ClientState.
class Client {
 public:
  enum class Kind : uint8_t {
    connection,
    script,  // Runs a script's commands for `caller`.
    replay,  // Runs commands that are already decided: a log's, or a primary's. No feature may refuse them.
  };
  enum class Replies : uint8_t { on, off, skip_next, skip_this };

  /// A client with a link is listed by the engine until it closes.
  Client(Engine& home, Kind client_kind, Link* client_link = nullptr, Peer client_peer = {});
  Client(const Client&) = delete;
  Client& operator=(const Client&) = delete;
  ~Client();

  /// Sends what the client did not ask for just now. It waits for the end of the client's own running
  /// command.
  void deliver(FunctionRef<void(Reply&)> write);

  /// After Verdict::hold, has the connection offer the command again.
  void resume();

  /// The client leaves the engine, at once unless it is running a command. Unsent replies are dropped.
  void close();

  /// No further command runs, and the connection closes when the replies so far are sent.
  void close_after_reply();

  /// Starts afresh in another engine, with the same name, login and protocol.
  void move_to(Engine& target);

  /// Whether it came in by a sandbox's own port, and so may not move.
  bool is_confined() const { return confined_; }

  /// While a client is stalled, its connection sends nothing.
  void stall(bool stalls);
  bool is_stalled() const { return stalled_; }

  /// For features, which have no other way to learn that the client is no longer there.
  void leave();

  bool is_closing() const { return closing_ != Closing::no; }
  bool is_closed() const { return closing_ == Closing::now; }
  bool may_run() const { return !is_closing() && !blocked && !held && !waits_for_engine; }
  bool is_allowed(Permission permission) const {
    return permission == Permission::yes || (permission == Permission::local && peer.is_local);
  }
  const OutputLimit& output_limit() const;
  bool is_over_output_limit(size_t size) const;

  /// All that the server holds for this client: its buffers, its names and every ClientCharge.
  size_t memory_usage() const;

  /// For after the client has grown. Enforces maxmemory-clients, and returns false if this one was evicted.
  bool fits_memory_limit() { return !has_memory_limit() || enforce_memory_limit(); }
  bool has_memory_limit() const { return all_clients_.limit > 0; }

  /// Brings its share of ClientMemory::total up to date, and returns it.
  size_t count_memory();

  /// As close(), but the client stays in its engine until its command ends or its connection next looks.
  void evict();

  /// The client whose request is being served: a script's caller, or this one.
  Client& principal() { return caller != nullptr ? *caller : *this; }

  bool is_replaying() const { return (caller != nullptr ? caller->kind : kind) == Kind::replay; }

  /// The state of this type, made on first use from the client. It lasts, in any engine, until it is dropped.
  template <class T>
  T& state() {
    if (T* found = find_state<T>()) return *found;
    std::unique_ptr<T> made;
    if constexpr (std::is_constructible_v<T, Client&>) {
      made = std::make_unique<T>(*this);
    } else {
      made = std::make_unique<T>();
    }
    return static_cast<T&>(add_state(typeid(T), std::move(made)));
  }

  /// Null if there is none.
  template <class T>
  T* find_state() const {
    ClientState* each = states_.get();
    while (each != nullptr && each->type_ != &typeid(T)) each = each->next_.get();
    return static_cast<T*>(each);
  }

  template <class T>
  void drop_state() {
    drop_state(typeid(T));
  }

  Engine* engine;
  Database* db;
  Reply reply;
  std::unique_ptr<CommandQueue> queue;
  const Command* last_command = nullptr;
  Link* const link;
  OutputSource* output_source = nullptr;
  InputHandler* input_handler = nullptr;
  Client* caller = nullptr;
  const Kind kind;
  Replies replies = Replies::on;
  bool running = false;
  bool blocked = false;
  bool held = false;
  bool waits_for_engine = false;
  bool no_touch = false;
  bool no_evict = false;

  /// Its next request is one that was held, and so has been seen before.
  bool repeats_request = false;

  /// Of a test's own connection, which no fault, outage or restart touches.
  bool is_control = false;

  /// Of a script that may not write.
  bool read_only = false;

  /// Until then, its requests must be small.
  bool authenticated = true;

  // These choose its output limit, and spare it from the idle timeout.
  bool is_replica = false;
  bool is_subscriber = false;
  bool never_idles = false;

  /// The bytes in which its current request came. Zero for a script's.
  size_t request_size = 0;
  Traffic traffic;

  const uint64_t id;
  const Peer peer;
  std::string name;
  std::string library_name;
  std::string library_version;

  /// By the system's clock.
  int64_t created_ms;
  int64_t active_ms;

 private:
  friend ClientCharge;
  friend Engine;
  enum class Closing : uint8_t { no, after_reply, now };

  ClientState& add_state(const std::type_info& type, std::unique_ptr<ClientState> added);
  void drop_state(const std::type_info& type);
  void wake() const;
  bool enforce_memory_limit();

  ClientMemory& all_clients_;
  size_t charged_ = 0;
  size_t counted_ = 0;
  bool evicted_ = false;
  Closing closing_ = Closing::no;
  bool joined_ = false;
  bool confined_ = false;
  bool stalled_ = false;
  std::unique_ptr<Reply> deferred_;
  std::unique_ptr<ClientState> states_;
};

}  // namespace trawl
