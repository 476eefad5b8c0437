#pragma once

#include <initializer_list>
#include <string>
#include <vector>

#include "base/function_ref.h"
#include "resp/arguments.h"
#include "store/entry.h"

namespace trawl {

/// Turns keys into the commands that would make them.
class Rewriter {
 public:
  Rewriter(const Settings& settings, FunctionRef<void(Arguments)> emit) : settings_(settings), emit_(emit) {}

  void rewrite(const Entry& entry);

  // The rest is for ValueType::rewrite().

  std::string_view key() const { return key_; }
  void emit(std::initializer_list<std::string_view> request) { emit(Arguments(request)); }
  void emit(Arguments request);

  /// Adds an item to `command key item...`. Many items make several commands. `command` must be a constant.
  void append(std::string_view command, std::initializer_list<std::string_view> item);

 private:
  void emit_appended();

  const Settings& settings_;
  FunctionRef<void(Arguments)> emit_;
  std::string_view key_;
  std::string_view command_;
  std::vector<std::string> appended_;
  std::vector<std::string_view> request_;
};

}  // namespace trawl
