#pragma once

#include <cstdint>
#include <exception>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "base/function_ref.h"
#include "config/settings.h"
#include "containers/heap.h"

struct lua_State;

namespace trawl::lua {

/// Watches over one run of Lua code.
class Supervisor {
 public:
  /// Called every so often. Gives the error that the run must end with, if it must.
  virtual std::optional<std::string_view> poll() = 0;

  /// Where math.random starts, if the code doesn't say.
  virtual uint64_t random_seed() = 0;

  virtual void log(LogLevel level, std::string_view line) = 0;

 protected:
  ~Supervisor() = default;
};

/// Keeps a Lua value from being collected. It must not outlive its interpreter.
class Reference {
 public:
  /// Pops the value.
  explicit Reference(lua_State* state);
  Reference(Reference&& other) noexcept;
  Reference& operator=(Reference&& other) noexcept;
  ~Reference();

  void push(lua_State* state) const;

 private:
  lua_State* main_thread_;
  int slot_;
};

/// How a run went wrong.
struct Failure {
  /// Starts with an error code.
  std::string text;
  /// Such as "@user_script:3". Empty if it is unknown.
  std::string place;
  /// The error is a command's, so the statistics have it already.
  bool counted = false;
};

/// Marks an error table that came from a command.
constexpr const char* counted_error_field = "ignore_error_stats_update";

/// Reads the value on top of the stack, if it is a table of the form {err = text}.
std::optional<Failure> read_error_table(lua_State* state);

/// A Lua state with the sandboxed libraries, and a counted and limited heap of its own. The garbage in it
/// thus never causes keys to be evicted.
class Interpreter {
 public:
  static constexpr size_t default_memory_limit = size_t{1} << 30;

  /// `add_globals` finds the table of globals on top of the stack, before it is made read-only.
  explicit Interpreter(FunctionRef<void(lua_State*)> add_globals, size_t memory_limit = default_memory_limit);
  Interpreter(const Interpreter&) = delete;
  Interpreter& operator=(const Interpreter&) = delete;
  ~Interpreter();

  static Interpreter& of(lua_State* state);

  /// All use of the state from outside goes through here, since Lua ends the process on an error that nothing
  /// catches. Such an error becomes a CommandError, and exceptions from `work` pass through.
  void enter(FunctionRef<void(lua_State*)> work);

  /// Inside enter(): calls the function that lies under its arguments on the stack, and leaves one result
  /// unless it fails. No later run sees what this one did to the libraries. `other_globals` is a table that
  /// stands in for the usual ones during this run.
  std::optional<Failure> run(int argument_count, Supervisor& supervisor,
                             const Reference* other_globals = nullptr);

  /// Inside enter(): the writable table behind _G.
  void push_globals();

  lua_State* main_thread() const { return state_.get(); }
  size_t memory() const { return heap_.used(); }
  size_t memory_limit() const { return memory_limit_; }

  /// The server whose libraries and error texts scripts meet.
  Dialect dialect{Emulate::any};

  /// The rest is for native functions, during a run.
  Supervisor& supervisor() const { return *run_->supervisor; }

  /// Throws std::bad_alloc if `size` more bytes would pass the limit.
  void require_memory(size_t size);

  /// Lets the supervisor give way to others, or end the run.
  void poll(lua_State* thread);

  /// Counts work that the instruction hook can't see, so that a script which does little else can be stopped.
  void tick(lua_State* thread) {
    if (run_->stopped || ++run_->ticks % ticks_between_polls == 0) poll(thread);
  }

  /// Asks for the settings of cjson and the collector to be put back after this run.
  void record_changed_settings() { run_->changed_settings = true; }

  /// The state of math.random, which starts out empty in each run.
  std::optional<uint64_t>& random_state() { return run_->random_state; }

 private:
  struct Run {
    Supervisor* supervisor;
    Failure failure;
    std::optional<uint64_t> random_state;
    unsigned ticks = 0;
    bool stopped = false;
    bool changed_settings = false;
  };
  struct CloseState {
    void operator()(lua_State* state) const;
  };

  static constexpr unsigned ticks_between_polls = 64;

  static void* reallocate(void* self, void* block, size_t size, size_t new_size) noexcept;
  static int do_work(lua_State* state);
  static int record_place(lua_State* state);
  void set_up(FunctionRef<void(lua_State*)> add_globals);
  void show_as_globals();
  void watch(lua_State* thread, int instructions);
  void collect_if_swollen();

  Heap heap_;
  size_t memory_limit_;
  size_t memory_after_collection_ = 0;
  bool ran_out_ = false;
  Run* run_ = nullptr;
  const FunctionRef<void(lua_State*)>* work_ = nullptr;
  std::exception_ptr escaped_;
  std::unique_ptr<lua_State, CloseState> state_;
};

/// Pushes the compiled function and returns true, or pushes a message. Bytecode is refused.
bool compile(lua_State* state, std::string_view source, const char* chunk_name);

}  // namespace trawl::lua
