#pragma once

#include <algorithm>
#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "base/text.h"
#include "engine/host.h"
#include "features/scripting/flags.h"
#include "features/scripting/lua/interpreter.h"

namespace trawl {

struct LessIgnoringCase {
  using is_transparent = void;

  bool operator()(std::string_view left, std::string_view right) const {
    return std::lexicographical_compare(
        left.begin(), left.end(), right.begin(), right.end(),
        [](char first, char second) { return to_lower(first) < to_lower(second); });
  }
};

struct Function {
  std::string name;
  std::optional<std::string> description;
  ScriptFlags flags;
  lua::Reference callback;
};

struct Library {
  std::string name;
  /// As it was loaded, with its shebang.
  std::string source;
  std::map<std::string, Function, LessIgnoringCase> functions;

  /// Outside the interpreter.
  size_t memory() const;
};

/// An interpreter for functions. It turns source code into libraries, which must not outlive it.
class LibraryCompiler {
 public:
  LibraryCompiler(Host& host, Dialect dialect);

  /// Gives libraries that server's globals.
  void follow(Dialect dialect);

  /// Runs the code, which registers the functions. Throws CommandError.
  Library compile(std::string_view source);

  lua::Interpreter& interpreter() { return interpreter_; }

 private:
  Host& host_;
  lua::Interpreter interpreter_;
  std::optional<lua::Reference> loading_globals_;
};

}  // namespace trawl
