#pragma once

#include <string_view>
#include <vector>

#include "features/scripting/lua/interpreter.h"
#include "resp/arguments.h"

namespace trawl::lua {

/// The server, as a running script sees it.
class Session : public Supervisor {
 public:
  /// Runs a command. Its reply, which may be an error, lasts until the next.
  virtual std::string_view execute(Arguments request) = 0;

  /// Whether the caller's ACL allows it. Throws CommandError if it is no command.
  virtual bool permits(Arguments request) = 0;

  virtual void set_protocol(int protocol) = 0;

  /// Whether the commands that follow go to the append-only file, and to replicas.
  virtual void set_propagation(bool to_file, bool to_replicas) = 0;

  /// Room for a request, so that a call allocates nothing.
  virtual std::vector<std::string_view>& request_buffer() = 0;

 protected:
  ~Session() = default;
};

/// Each pushes a writable `redis` table. The first has only what a library may use while it loads: the log
/// and the version. The others need a Session to supervise the run.
void push_basic_redis_table(lua_State* state);
void push_redis_table(lua_State* state);
void push_eval_redis_table(lua_State* state);

/// Pops such a table, and makes it read-only as `redis`, and as `server` where the dialect has that, in the
/// table under it.
void publish_redis_table(lua_State* state);

/// What errors call that table.
std::string_view api_name(lua_State* state);

/// Valkey's name for the table, and its wording of errors.
constexpr Difference server_table{"7.2.5", Valkey::only};

/// A handler for xpcall, which gives the error as a table with `err`, `source` and `line`.
int locate_error(lua_State* state);

/// Pushes an array of strings.
void push_arguments(lua_State* state, Arguments arguments);

}  // namespace trawl::lua
