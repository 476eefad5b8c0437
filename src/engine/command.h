#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "config/dialect.h"
#include "engine/key_spec.h"

namespace trawl {

class Call;
class Client;
struct Module;

using Flags = uint64_t;

namespace flag {
enum : Flags {
  // The flags of COMMAND INFO, in its order.
  write = 1 << 0,
  readonly = 1 << 1,
  denyoom = 1 << 2,  // Refused when memory is full.
  admin = 1 << 3,
  pubsub = 1 << 4,
  noscript = 1 << 5,
  blocking = 1 << 6,
  loading = 1 << 7,  // Allowed while data loads.
  stale = 1 << 8,    // Allowed on a replica that has lost its primary.
  skip_monitor = 1 << 9,
  skip_slowlog = 1 << 10,
  asking = 1 << 11,
  fast = 1 << 12,
  no_auth = 1 << 13,
  no_mandatory_keys = 1 << 14,
  no_async_loading = 1 << 15,
  no_multi = 1 << 16,
  allow_busy = 1 << 17,

  // Who may run it, and when.
  test_control = 1 << 18,      // Refused unless test-controls allows this client.
  debug = 1 << 19,             // Refused unless enable-debug-command allows this client.
  while_subscribed = 1 << 20,  // Allowed for a RESP2 client that has subscriptions.
  never_queued = 1 << 21,      // Runs at once inside MULTI.
  reports_health = 1 << 22,    // Refused, as a write is, while data can't be persisted.

  // What it does besides its own work.
  runs_queue = 1 << 23,            // Runs the commands that were queued.
  runs_script = 1 << 24,           // Runs the commands that a script gives.
  selects_database = 1 << 25,      // The commands after it depend on its success.
  switches_replies = 1 << 26,      // May silence its own reply.
  keeps_caching_choice = 1 << 27,  // Is not the "next command" of CLIENT CACHING.

  // What a log or a primary's stream may hold, besides reads and writes.
  may_replicate = 1 << 28,    // Not a write, but it may have effects: PUBLISH, EVAL, PFCOUNT.
  replayable = 1 << 29,       // May be there, though it changes no data.
  never_replayed = 1 << 30,   // May not be there, though it is a write.
  for_link = Flags{1} << 31,  // From a primary, it is addressed to the link itself.

  // After a failed allocation, which stops the server unless nothing can have been left half done.
  changes_nothing_itself = Flags{1} << 32,
  writes_in_one_step = Flags{1} << 33,

  anytime = loading | stale,
};
}  // namespace flag

/// Redis's own ACL categories, in the order of ACL CAT. CommandTable::add_category() adds more.
namespace category {
enum : uint32_t {
  keyspace = 1 << 0,
  read = 1 << 1,
  write = 1 << 2,
  set = 1 << 3,
  sortedset = 1 << 4,
  list = 1 << 5,
  hash = 1 << 6,
  string = 1 << 7,
  bitmap = 1 << 8,
  hyperloglog = 1 << 9,
  geo = 1 << 10,
  stream = 1 << 11,
  pubsub = 1 << 12,
  admin = 1 << 13,
  fast = 1 << 14,
  slow = 1 << 15,
  blocking = 1 << 16,
  dangerous = 1 << 17,
  connection = 1 << 18,
  transaction = 1 << 19,
  scripting = 1 << 20,
};

inline constexpr std::array<std::string_view, 21> names{
    "keyspace", "read",   "write",       "set",       "sortedset",  "list",        "hash",
    "string",   "bitmap", "hyperloglog", "geo",       "stream",     "pubsub",      "admin",
    "fast",     "slow",   "blocking",    "dangerous", "connection", "transaction", "scripting"};
}  // namespace category

/// A group of COMMAND DOCS, with what its commands have in common. A type or feature declares its own.
struct Group {
  std::string_view name;
  uint32_t category = 0;
  Flags flags = 0;

  /// Its commands then have just the categories that they declare, and come with Redis 8.0 unless they say.
  const Module* module = nullptr;
};

// The groups that several folders add to.
inline constexpr Group generic_group{"generic", category::keyspace};
inline constexpr Group connection_group{"connection", category::connection};
inline constexpr Group server_group{"server"};

/// Which arguments name channels that the user must have the right to.
enum class Channels : uint8_t { none, first, all, patterns };

/// Which databases the user must have the right to, besides the selected one for a command that uses data.
enum class Databases : uint8_t {
  none,
  arguments,  // Every argument is one, and the selected one is not used.
  last_argument,
  after_keyword,  // DB, among the options that follow two keys.
  all,
};

/// What a request does that other commands would do. It runs only for a client that may run those too.
struct Rights {
  std::vector<std::string_view> commands{};

  /// Whether it does to every key what those commands do.
  bool writes_every_key = false;

  /// The index of an argument that names a key which it looks into. Zero if there is none.
  size_t read_key = 0;

  /// Whether it shows what every key holds, in every database.
  bool reads_every_key = false;
};

/// The arguments of a request that are passwords, or may be. Those from the 64th on share one answer.
class Secrets {
 public:
  void add(size_t index) { bits_ |= bit(index); }

  /// An argument as others may see it.
  std::string_view shown(Arguments request, size_t index) const {
    return (bits_ & bit(index)) != 0 ? "(redacted)" : request[index];
  }

  /// Every argument from this one on.
  static Secrets from(size_t index) {
    Secrets secrets;
    secrets.bits_ = ~(bit(index) - 1);
    return secrets;
  }

 private:
  static uint64_t bit(size_t index) { return uint64_t{1} << (index < 63 ? index : 63); }

  uint64_t bits_ = 0;
};

/// How a declaration differs under the pins that do `change`.
struct Revision {
  Difference change{};

  /// Zero keeps the arity.
  int arity = 0;
  Flags added = 0;
  Flags removed = 0;

  /// What it does with its first key. Zero keeps that.
  uint16_t first_key_use = 0;
};

/// A command's one declaration. Dispatch, ACL, prefetch, COMMAND and the docs all read it.
struct Command {
  /// In lower case, unless a module of Redis spells it otherwise. A subcommand is "client|list". Its
  /// container, and the container's HELP, are made for it.
  std::string_view name;
  void (*run)(Call&) = nullptr;

  /// The number of arguments, the name included. Negative means at least that many.
  int arity = -2;
  Flags flags = 0;
  std::array<KeySpec, 3> keys{};
  Channels channels = Channels::none;
  Databases databases = Databases::none;

  /// The arguments after the name, as a manual writes them: `key [NX | XX] <LEFT | RIGHT> field [field ...]`.
  std::string_view syntax{};
  std::string_view summary{};

  /// The version of Redis that brought it, or of Valkey or Trawl if it is their own.
  Version since{};
  Valkey valkey = Valkey::as_when_it_parted;

  /// The first that applies is the one that counts.
  std::array<Revision, 2> revisions{};

  /// The table adds those that follow from the flags and, unless some data category is given, from the group.
  uint32_t categories = 0;

  /// For a command whose keys, or their use, `keys` cannot describe exactly: SORT, MIGRATE, SET, BITFIELD.
  void (*find_keys)(Arguments, KeyVisitor) = nullptr;

  /// For a command whose flags depend on what it will run: EXEC, EVAL, FCALL. It must not fail.
  Flags (*find_flags)(const Call&) = nullptr;

  /// For a test control, which must not be a way round an ACL or rename-command. It must not fail.
  Rights (*find_rights)(Arguments) = nullptr;

  /// For a command that carries passwords, which no log may show. It must take any number of arguments.
  Secrets (*find_secrets)(Arguments) = nullptr;

  /// For a command that logs in: the index of the user's name, which the password follows, or zero for none.
  size_t (*find_login)(Arguments) = nullptr;

  /// For a command whose refusal has consequences, as EXEC's has. Returns the error to send.
  std::string (*on_refusal)(Client&, std::string_view error) = nullptr;

  // The table fills in the rest.
  const Group* group = nullptr;
  uint16_t id = 0;
  uint8_t prefetched_key = 0;  // The index of the first key, where that is fixed.
  bool is_renamed = false;     // By rename-command, which may also have disabled it.
  std::string_view called{};   // The first word of a request for it. Empty if no client can run it.
  const Command* container = nullptr;
  std::vector<const Command*> subcommands{};
  std::array<const Command*, 2> revised{};  // For each revision, a copy that has it and the same id.

  /// A subcommand that declares none has its container's.
  Version first_version() const {
    return since == Version() && container != nullptr ? container->since : since;
  }

  bool exists_in(Dialect dialect) const {
    return dialect.has({since, valkey}) && (container == nullptr || container->exists_in(dialect));
  }

  /// To the real servers DEBUG is one command, so under a pin no list shows its subcommands.
  bool is_listed_in(Dialect dialect) const {
    return exists_in(dialect) &&
           !(dialect.is_pinned() && container != nullptr && container->has(flag::debug));
  }

  /// The command as that server declares it, or null if it lacks it.
  const Command* under(Dialect dialect) const { return dialect.is_pinned() ? under_pin(dialect) : this; }
  const Command* under_pin(Dialect dialect) const;

  bool has(Flags any_flag) const { return (flags & any_flag) != 0; }
  /// It does not wait for a script that occupies the engine, since it may be what gets a test rid of that.
  bool runs_beside_script() const { return has(flag::test_control) && has(flag::allow_busy); }
  Secrets secrets(Arguments request) const {
    return find_secrets != nullptr ? find_secrets(request) : Secrets();
  }
  bool accepts(size_t count) const {
    return arity > 0 ? count == static_cast<size_t>(arity) : count >= static_cast<size_t>(-arity);
  }

  /// Returns false if the arguments do not say which keys are meant.
  bool for_each_key(Arguments arguments, KeyVisitor visit) const;
};

}  // namespace trawl
