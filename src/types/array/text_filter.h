#pragma once

#include <span>
#include <string>
#include <variant>
#include <vector>

#include "base/glob.h"
#include "types/array/posix_regex.h"

namespace trawl {

/// ARGREP's predicates, of which a text must pass one or all.
class TextFilter {
 public:
  enum class Kind : uint8_t { exact, substring, glob, regex };

  struct Predicate {
    Kind kind;
    std::string_view pattern;
  };

  /// Fails the command if a pattern is wrong.
  TextFilter(std::span<const Predicate> predicates, bool needs_all, bool ignore_case);

  bool passes(std::string_view text);

 private:
  /// In lower case, if case is ignored.
  struct Literal {
    std::string text;
    bool is_whole;
  };

  struct Wildcards {
    Glob glob;
    bool is_empty;
  };

  bool passes(const Literal& literal, std::string_view text);
  static bool passes(const Wildcards& wildcards, std::string_view text);
  static bool passes(const PosixRegex& regex, std::string_view text) { return regex.is_found_in(text); }

  std::vector<std::variant<Literal, Wildcards, PosixRegex>> tests_;
  std::string lowered_;
  bool has_lowered_ = false;
  bool needs_all_;
  bool ignore_case_;
};

}  // namespace trawl
