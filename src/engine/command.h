#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <vector>

#include "engine/key_spec.h"

namespace trawl {

class Call;

/// Those up to allow_busy are the flags of COMMAND INFO, in its order.
namespace flag {
enum : uint32_t {
  write = 1 << 0,
  readonly = 1 << 1,
  grows = 1 << 2,  // "denyoom": refused when memory is full.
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

  may_replicate = 1 << 18,  // Not a write, but it may have effects: PUBLISH, EVAL, PFCOUNT.
  never_queued = 1 << 19,   // Runs at once inside MULTI.
  test_control = 1 << 20,   // Refused unless test-controls allows this client.
  debug = 1 << 21,          // Refused unless enable-debug-command allows this client.

  // Refused while data can't be persisted, as a write is, so that health checks notice.
  reports_health = 1 << 29,

  anytime = loading | stale,
};
}  // namespace flag

/// ACL categories, in the order of ACL CAT.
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
}  // namespace category

/// The groups of COMMAND DOCS.
enum class Group : uint8_t {
  generic,
  string,
  list,
  set,
  sorted_set,
  hash,
  pubsub,
  transactions,
  connection,
  server,
  scripting,
  hyperloglog,
  cluster,
  geo,
  stream,
  bitmap,
};

std::string_view group_name(Group group);

/// What a request does that other commands would do. It runs only for a client that may run those too.
struct Rights {
  std::vector<std::string_view> commands{};

  /// Whether it does to every key what those commands do.
  bool writes_every_key = false;

  /// The index of an argument that names a key which it looks into. Zero if there is none.
  size_t read_key = 0;
};

/// A command's one declaration. Dispatch, ACL, prefetch, COMMAND and the docs all read it.
struct Command {
  /// In lower case. A subcommand is "client|list". Its container, and the container's HELP, are made for it.
  std::string_view name;
  void (*run)(Call&) = nullptr;

  /// The number of arguments, the name included. Negative means at least that many.
  int arity = -2;
  uint32_t flags = 0;
  std::array<KeySpec, 3> keys{};

  /// The arguments after the name, as a manual writes them: `key [NX | XX] <LEFT | RIGHT> field [field ...]`.
  std::string_view syntax{};
  std::string_view summary{};

  /// The table adds those that follow from the flags and, unless some data category is given, from the group.
  uint32_t categories = 0;

  /// For a command whose keys, or their use, `keys` cannot describe exactly: SORT, MIGRATE, SET, BITFIELD.
  void (*find_keys)(Arguments, KeyVisitor) = nullptr;

  /// For a command whose flags depend on what it will run: EXEC, EVAL, FCALL. It must not fail.
  uint32_t (*find_flags)(const Call&) = nullptr;

  /// For a test control, which must not be a way round an ACL or rename-command. It must not fail.
  Rights (*find_rights)(Arguments) = nullptr;

  // The table fills in the rest.
  Group group = Group::server;
  uint16_t id = 0;
  uint8_t prefetched_key = 0;  // The index of the first key, where that is fixed.
  bool is_renamed = false;     // By rename-command, which may also have disabled it.
  std::string_view called{};   // The first word of a request for it. Empty if no client can run it.
  const Command* container = nullptr;
  std::vector<const Command*> subcommands{};

  bool has(uint32_t any_flag) const { return (flags & any_flag) != 0; }
  /// It does not wait for a script that occupies the engine, since it may be what gets a test rid of that.
  bool runs_beside_script() const { return has(flag::test_control) && has(flag::allow_busy); }
  bool accepts(size_t count) const {
    return arity > 0 ? count == static_cast<size_t>(arity) : count >= static_cast<size_t>(-arity);
  }

  /// Returns false if the arguments do not say which keys are meant.
  bool for_each_key(Arguments arguments, KeyVisitor visit) const;
};

}  // namespace trawl
