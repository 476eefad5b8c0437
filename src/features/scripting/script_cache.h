#pragma once

#include <list>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>

#include "base/sha1.h"
#include "containers/heap.h"
#include "features/scripting/flags.h"
#include "features/scripting/lua/interpreter.h"

namespace trawl {

struct Script {
  Sha1Hex name;
  ScriptFlags flags;

  /// Nothing while the interpreter is released. See ScriptCache::function_of().
  mutable std::optional<lua::Reference> function;

  std::basic_string<char, std::char_traits<char>, HeapAllocator<char>> source;
};

/// The compiled scripts of EVAL and SCRIPT LOAD, with the interpreter that they run in.
class ScriptCache {
 public:
  /// Applications that build a new script for each call would otherwise fill the memory.
  static constexpr size_t most_evictable = 500;

  enum class Tenure : uint8_t { evictable, permanent };

  /// Counts each eviction in `evictions`.
  ScriptCache(Heap& heap, uint64_t& evictions, Dialect dialect);

  /// Gives scripts that server's globals.
  void follow(Dialect dialect);

  /// By its SHA-1, in either case. Null if there is none.
  const Script* find(std::string_view name) const;

  /// Compiles the source unless it is known. Throws CommandError.
  const Script& add(std::string_view source, Tenure tenure);

  /// Makes the script the last to be evicted.
  void touch(const Script& script);

  /// These two start the interpreter, and compile the script, again if need be.
  lua::Interpreter& interpreter();
  const lua::Reference& function_of(const Script& script);

  /// Keeps only the scripts' sources. None may be running.
  void release_interpreter();
  bool has_interpreter() const { return interpreter_ != nullptr; }
  size_t interpreter_memory() const { return interpreter_ ? interpreter_->memory() : 0; }

  size_t size() const { return scripts_.size(); }

  /// Outside the interpreter.
  size_t memory() const { return size() * sizeof(Slot) + queue_.size() * sizeof(Sha1Hex) + source_bytes_; }

 private:
  using Queue = std::list<Sha1Hex, HeapAllocator<Sha1Hex>>;
  struct Slot : Script {
    explicit Slot(Script script) : Script(std::move(script)) {}

    std::optional<Queue::iterator> place_in_queue;
  };
  struct HashName {
    size_t operator()(const Sha1Hex& name) const { return std::hash<std::string_view>()(as_text(name)); }
  };
  using Slots = std::unordered_map<Sha1Hex, Slot, HashName, std::equal_to<>,
                                   HeapAllocator<std::pair<const Sha1Hex, Slot>>>;

  lua::Reference compile(std::string_view code);
  void enqueue(Slot& slot);

  Dialect dialect_;
  std::unique_ptr<lua::Interpreter> interpreter_;
  Slots scripts_;
  Queue queue_;  // The evictable scripts, least recently used first.
  size_t source_bytes_ = 0;
  uint64_t& evictions_;
};

}  // namespace trawl
