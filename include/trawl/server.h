#pragma once

#include <chrono>
#include <cstdint>
#include <initializer_list>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace trawl {

namespace detail {
class Mailbox;
class ServerThread;
}  // namespace detail

/// A server could not start, refused a control, or has stopped. The text is one line.
class ServerError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// What a client meets when a fault strikes its command.
class FaultAction {
 public:
  /// Exactly this error, such as "LOADING wait". The command does not run.
  static FaultAction error(std::string_view message);
  /// The command runs this much later, by real time. Other clients go on.
  static FaultAction delay(std::chrono::milliseconds time);
  /// No answer, ever, on that connection.
  static FaultAction hang();
  /// The connection closes before the command runs.
  static FaultAction drop();
  /// The command runs, and the connection closes with no reply.
  static FaultAction drop_reply();

 private:
  friend class Controls;
  explicit FaultAction(std::vector<std::string> words);

  std::vector<std::string> words_;
};

/// Which commands a fault strikes. By default, all of them.
struct FaultFilter {
  /// Such as "get", "client" or "client|setname".
  std::optional<std::string> command{};
  /// A pattern that any of the command's keys must match.
  std::optional<std::string> key{};
  /// A name set by CLIENT SETNAME.
  std::optional<std::string> client{};
  /// How many matching commands pass first.
  std::optional<std::int64_t> skip{};
  /// The fault is removed after this many strikes.
  std::optional<std::int64_t> times{};
  /// From 0 to 1.
  std::optional<double> chance{};
  /// More names, beside `command`. Any of them will do.
  std::vector<std::string> commands{};
  /// ACL categories, such as "write". The command must be in one of them.
  std::vector<std::string> categories{};
  /// The fault is removed after this long, by real time.
  std::optional<std::chrono::milliseconds> duration{};
};

struct FaultReport {
  std::int64_t id = 0;
  /// The arguments of TRAWL FAULT ADD.
  std::vector<std::string> rule{};
  std::int64_t fired = 0;
};

/// How an engine seems to be down.
enum class Outage {
  /// Connections close, and the engine's own ports refuse new ones.
  refuse,
  /// Nothing is answered until the end, when the commands that have waited run.
  hang,
  /// Commands get the error LOADING.
  loading,
  /// Writes get the error READONLY.
  readonly,
};

enum class RestartData { lose, keep };

/// Which commands to take from the log. By default, all of them.
struct LogFilter {
  /// These four are as in FaultFilter.
  std::optional<std::string> command{};
  std::optional<std::string> key{};
  std::optional<std::string> client{};
  std::optional<std::string> category{};
  /// Only this many of the newest.
  std::optional<std::int64_t> last{};
};

struct LogReport {
  /// Oldest first, each as its words.
  std::vector<std::vector<std::string>> commands{};
  /// If some that the filter asks for may be missing: how many the log had no room for.
  std::int64_t dropped = 0;
};

/// Names a database's own table, or that of a large hash, set or sorted set in it.
struct TableName {
  int database = 0;
  std::optional<std::string> key{};
};

struct TableReport {
  std::int64_t keys = 0;
  /// The sizes of the old and the new table. The new is 0 unless a resize is under way.
  std::int64_t buckets = 0;
  std::int64_t new_buckets = 0;
  /// How far the resize is: in old buckets, from 0 to 1, and as a SCAN cursor.
  std::int64_t moved_buckets = 0;
  double frontier = 0;
  std::uint64_t frontier_cursor = 0;
  bool paused = false;
  /// Elements for each slot.
  double fill = 0;
  /// How many buckets hold 0, 1, 2, ... elements.
  std::vector<std::int64_t> chains{};
};

/// A node of a server with --cluster-nodes.
struct ClusterNodeReport {
  std::string id{};
  int port = 0;
  /// Empty for a primary.
  std::string primary_id{};
};

/// A move that is left halfway has clients meet ASK and TRYAGAIN.
enum class SlotMove { whole, halfway };

enum class ScanStyle { exact, worst_case };

/// The test controls of one engine: a server's main one, or a sandbox. Any thread may use them. Each call
/// returns once it has taken effect, or throws a ServerError. A copy may outlive the server, and then throws.
class Controls {
 public:
  std::chrono::sys_time<std::chrono::milliseconds> clock() const;
  void freeze_clock();
  void resume_clock();
  /// On return, keys that were due are gone and blocked commands that were due have timed out.
  void advance_clock(std::chrono::milliseconds time);
  void set_clock(std::chrono::sys_time<std::chrono::milliseconds> time);
  void reset_clock();

  /// Returns the fault's id.
  std::int64_t add_fault(const FaultAction& action, const FaultFilter& filter = {});
  /// Returns whether there was one.
  bool remove_fault(std::int64_t id);
  void clear_faults();
  std::vector<FaultReport> faults() const;
  /// With those that are spent, so that a test can see that one has fired.
  std::vector<FaultReport> all_faults() const;

  /// Lasts until end_outage(), or for `duration` by real time. It replaces any that is under way.
  void begin_outage(Outage kind, std::optional<std::chrono::milliseconds> duration = {});
  void end_outage();
  /// What clients see of a restart: their connections close, cached scripts are gone, and the run id is new.
  void restart(RestartData data = RestartData::lose);

  /// Records the commands that arrive, and keeps the newest `keep` of them, or 10,000.
  void start_log(std::optional<std::int64_t> keep = {});
  void stop_log();
  void clear_log();
  LogReport log(const LogFilter& filter = {}) const;

  /// The keys that match, with their types, times to live and values, as one sorted text.
  std::string show(std::string_view pattern = "*") const;

  void save_checkpoint(std::string_view name);
  void load_checkpoint(std::string_view name);
  /// Returns whether there was one.
  bool remove_checkpoint(std::string_view name);
  std::vector<std::string> checkpoints() const;

  /// Makes SCAN's order and every random choice repeatable.
  void seed(std::uint64_t value);
  void set_scan_mode(ScanStyle style);

  /// Answers as that server from now on: "redis-7.2", "valkey-9.1", or "any" as at first. The error for an
  /// unknown one lists those that are known.
  void emulate(std::string_view server);

  TableReport table(const TableName& name = {}) const;
  void pause_rehash(const TableName& name = {});
  /// Returns whether the resize is still under way.
  bool step_rehash(std::int64_t buckets, const TableName& name = {});
  void resume_rehash(const TableName& name = {});

  /// These three are for a cluster of several nodes.
  std::vector<ClusterNodeReport> cluster_nodes() const;
  void move_slot(int slot, std::string_view node_id, SlotMove how = SlotMove::whole);
  /// That replica, or that primary's first replica, changes places with the primary.
  void fail_over(std::string_view node_id);

  /// Back to new: no keys, scripts, faults or checkpoints, real time, and the first settings. Clients stay.
  void reset();

 private:
  friend class Server;
  Controls(std::shared_ptr<detail::Mailbox> mailbox, std::optional<std::string> sandbox);

  detail::Mailbox& mailbox() const;
  std::string run(const std::vector<std::string>& request, int database = 0) const;
  std::string run_on_table(std::vector<std::string> request, const TableName& name) const;

  std::shared_ptr<detail::Mailbox> mailbox_;
  std::optional<std::string> sandbox_;
};

/// A server on a thread of its own, with the controls of its main engine. Unless flags say otherwise it
/// listens on a free port of 127.0.0.1, logs nothing and leaves the disk alone.
///
///     trawl::Server server;
///     trawl::Server guarded{"--requirepass", "secret"};
class Server : public Controls {
 public:
  /// These take trawl-server's arguments, and return once clients can connect, or throw a ServerError.
  Server();
  Server(std::initializer_list<std::string> arguments);
  explicit Server(const std::vector<std::string>& arguments);

  Server(Server&& other) noexcept;
  Server& operator=(Server&& other) noexcept;

  /// As stop(), but stops even if the data can't be saved.
  ~Server();

  /// The ports that it started on. Zero means none.
  int port() const noexcept { return port_; }
  int tls_port() const noexcept { return tls_port_; }

  /// The controls of a sandbox, which clients enter with `AUTH sandbox <name>`. Any use makes it if need be.
  Controls sandbox(std::string_view name);
  /// Gives it a port of its own, a free one for zero, and returns that. Every connection to it is inside.
  int listen_sandbox(std::string_view name, int port = 0);
  /// Gives `to` the keys, functions, settings and clock of `from`, and returns its controls.
  Controls copy_sandbox(std::string_view from, std::string_view to);
  /// Frees it and closes its clients. Returns whether there was one.
  bool drop_sandbox(std::string_view name);
  /// The same for all whose names match. Returns how many.
  std::int64_t drop_sandboxes(std::string_view pattern);
  std::vector<std::string> sandboxes() const;

  /// Saves if there are save rules, and closes every socket. If it can't save, it throws and goes on serving.
  /// Does nothing to a server that has stopped.
  void stop();

 private:
  explicit Server(std::unique_ptr<detail::ServerThread> thread);

  std::unique_ptr<detail::ServerThread> thread_;
  int port_;
  int tls_port_;
};

}  // namespace trawl
