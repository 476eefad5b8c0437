#pragma once

#include <array>
#include <bit>
#include <map>
#include <memory>
#include <string>

#include "base/clock.h"
#include "base/random.h"
#include "engine/catalog.h"
#include "engine/client.h"
#include "engine/effects.h"
#include "engine/feature.h"
#include "engine/host.h"
#include "engine/stats.h"
#include "store/database.h"

namespace trawl {

class NodeMap;

/// Why a command is running.
enum class Origin : uint8_t {
  client,
  retry,  // It was blocked, and a key is ready.
  transaction,
  script,
};

/// One Redis's worth of state, and the dispatch of commands to it.
class Engine final : private StoreListener {
 public:
  /// The main engine has no `sandbox_name`.
  Engine(Host& host, const Catalog& catalog, Settings settings, std::optional<std::string> sandbox_name = {});
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;
  ~Engine();

  /// Makes the features that must be there from the start. The host calls it once it can answer for this
  /// engine.
  void set_up();

  Host& host() const { return host_; }
  const Catalog& catalog() const { return catalog_; }
  const CommandTable& commands() const { return catalog_.commands; }
  const ValueTypes& types() const { return catalog_.types; }
  const Settings& settings() const { return settings_; }
  Dialect dialect() const { return Dialect(settings_.emulate); }

  /// Those that the emulated server has.
  Modules modules() const;
  Store& store() { return store_; }
  Clock& clock() { return clock_; }
  Random& random() { return random_; }
  Stats& stats() { return stats_; }
  LoopStats& loop_stats() { return loop_stats_; }
  bool is_sandbox() const { return sandbox_name_.has_value(); }
  const std::optional<std::string>& sandbox_name() const { return sandbox_name_; }

  // Commands

  /// Runs, queues or refuses a request, and writes the reply to the client. `command` is what commands()
  /// finds for it. Returns false if the request is held. Call read_clock() before a run of requests.
  bool execute(Client& client, const Command* command, Arguments request, Origin origin = Origin::client);

  /// For EXEC and scripts. An error is written as a reply. Returns whether the command succeeded.
  bool execute_nested(Client& client, const Command* command, Arguments request, Origin origin);

  /// Writes the error for a request that does not get to run, and counts it. `command` may be null.
  void refuse(Client& client, const Command* command, std::string_view error);

  /// The innermost command that is running, or null.
  Call* current_call() const { return current_call_; }

  /// A script that gives way before it is busy occupies its engine, whose clients then wait for it.
  bool is_occupied() const { return occupied_; }
  void set_occupied(bool occupied);

  /// Null unless the engine plays several nodes of a cluster.
  NodeMap* nodes = nullptr;

  /// Of a sandbox that lasts only until its clients have left and its data is freed.
  bool dropped = false;

  /// Of a sandbox: the port that TRAWL SANDBOX LISTEN has opened, or zero.
  int own_port = 0;

  /// When a client last left, or a control last named it, by the system's clock.
  int64_t used_ms = 0;

  /// The process's, until a test restarts the engine.
  std::string run_id;
  int64_t started_ms = 0;

  void add_effect(const Database& db, Arguments request, uint8_t targets = effect_target::all) {
    if (has(Hook::effects)) effects_.add(db.index(), request, effect_targets & targets);
  }

  /// Where commands' effects go. A script may narrow it for a while.
  uint8_t effect_targets = effect_target::all;

  /// Hands the effects so far to the features that take them, as the end of a command does.
  void commit_effects();

  /// Empties one database, or all of them.
  void flush(Database* db, Freeing freeing);

  // Features

  /// Makes it on first use.
  template <class T>
  T& feature() {
    return static_cast<T&>(feature_at(catalog_.place_of(typeid(T))));
  }

  /// Null if the feature has not been made.
  template <class T>
  T* find_feature() const {
    return static_cast<T*>(features_[catalog_.place_of(typeid(T))].get());
  }

  /// Has every feature set its fields of INFO.
  void describe_features(Info& info);

  bool has(Hook hook) const { return listeners_[static_cast<size_t>(hook)] != 0; }
  void for_each_feature(FunctionRef<void(Feature&)> visit);

  // Clients

  /// By id. It is a copy, so clients may be closed along the way.
  std::vector<Client*> clients() const { return clients_; }
  size_t client_count() const { return clients_.size(); }
  Client* find_client(uint64_t id) const;

  /// The clients whose request a feature has held.
  size_t count_held_clients();

  /// Ends the client's transaction, subscriptions and all else that features keep for it.
  void reset_client(Client& client);

  // Time and background work

  /// Moves the clock to the system's time, and the store's too unless a command is running.
  void read_clock();

  /// The time that the running command, transaction or script sees from start to end.
  int64_t instant_us() const { return instant_us_; }

  /// After the clock was frozen or moved from `previous_ms`: does all that is now due.
  void catch_up(int64_t previous_ms);

  /// How long until the clock has passed this deadline. Nothing if it is frozen before it.
  Delay delay_until(int64_t deadline_ms) const;

  void wake_within(int64_t delay_ms);
  void maintain();

  /// A connection calls this before it sends.
  void before_replies() {
    if (active_) finish_batch();
  }

  /// What DEBUG has switched.
  struct DebugSwitches {
    bool cron_paused = false;
    bool shrinks_reply_buffers = true;
  } debug;

  Rate command_rate;
  Rate input_rate;
  Rate output_rate;

  // The whole

  /// Either all that `change` does takes effect, or this throws and none of it does.
  void change_settings(FunctionRef<void(Settings&)> change);
  void reset_stats();

  /// Back to new: no data, real time, and the engine settings that it started with. Clients stay.
  void reset();

  /// Sets the seed of the tables and of every random choice.
  void reseed(uint64_t seed);

  /// Lets the features save, then stops the server. Fails the command if one of them can't.
  void shut_down(const ShutdownOptions& options);

  /// Bytes of data, as maxmemory counts them.
  size_t used_memory() { return store_.heap().used(); }

  /// Past maxmemory, at a time when it is this engine's to evict or refuse.
  bool lacks_memory() {
    return settings_.maxmemory > 0 && used_memory() > static_cast<size_t>(settings_.maxmemory) &&
           store_.expiry_rules.removes();
  }

 private:
  friend Client;
  friend Feature;

  Feature& feature_at(size_t place);

  template <class Visit>
  void notify(Hook hook, const Visit& visit) {
    for (uint64_t rest = listeners_[static_cast<size_t>(hook)]; rest != 0; rest &= rest - 1) {
      visit(*features_[std::countr_zero(rest)]);
    }
  }

  void start_instant() {
    instant_us_ = clock_.now_us();
    store_.context().now_ms = clock_.now_ms();
    store_.context().passed_ms = clock_.passed_ms();
  }

  void add_client(Client& client);
  void remove_client(Client& client);

  Verdict dispatch(Client& client, const Command* command, Arguments request, Origin origin, bool& succeeded);
  Verdict receive(Client& client, const Command* command, Arguments request);
  Verdict admit(Call& call);
  void run(Call& call);
  void finish_unusual(Client& client, Reply::Mark start);
  void settle();
  void give_up_for_memory();
  void finish_batch();
  Delay maintain_store();
  void apply_settings(const Settings& previous);
  void follow_settings();

  void key_event(const KeyEvent& event) override;
  void database_replaced(Database& db, const Database* incoming) override;
  void removed(Database& db, Arguments command) override;

  Host& host_;
  LoopStats& loop_stats_;
  const Catalog& catalog_;
  Settings settings_;
  std::unique_ptr<const Settings> first_settings_;  // Null until they change.
  std::optional<std::string> sandbox_name_;
  Clock clock_;
  MicrosecondGate clock_gate_;
  Random random_;
  Store store_;
  Stats stats_;
  Effects effects_;
  std::array<uint64_t, static_cast<size_t>(Hook::count)> listeners_{};
  std::vector<std::unique_ptr<Feature>> features_;  // In the catalog's order.
  std::vector<Client*> clients_;
  Call* current_call_ = nullptr;
  int64_t slow_threshold_us_ = INT64_MAX;
  size_t large_request_ = SIZE_MAX;
  size_t large_reply_ = SIZE_MAX;
  int64_t instant_us_ = 0;
  int64_t wake_at_ms_ = INT64_MAX;
  std::optional<uint64_t> commands_at_slice_end_;  // Set while background work has been cut short.
  bool active_ = false;
  bool settling_ = false;
  bool occupied_ = false;
  bool may_have_held_clients_ = false;
};

/// Before this, a subcommand was only an argument, and errors were worded otherwise.
constexpr Difference declared_subcommands{"7.0.0"};

/// Redis's texts for a request that names no command, and for one with too few or too many arguments.
std::string unknown_command_error(const Engine& engine, Arguments request);
std::string wrong_arity_error(const Command& command);

}  // namespace trawl
