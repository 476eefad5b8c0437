#pragma once

#include <string>
#include <string_view>

#include "rdb/input.h"
#include "rdb/output.h"

// How Redis saves the value of a module's type: an id, fields that each say what they are, and an end mark.
namespace trawl::rdb {

struct ModuleId {
  /// Nine letters, digits, '-' or '_'.
  std::string name;

  /// Of the type's own encoding, below 1024.
  int version = 0;
};

ModuleId read_module_id(Input& in);
void write_module_id(Output& out, std::string_view name, int version);

/// Refuses data that belongs to a module which Trawl has no counterpart of.
[[noreturn]] void reject_module(const ModuleId& id);

/// Reads fields up to their end mark. Returns whether a string was among them.
bool skip_module_fields(Input& in);

/// Reads what follows Tag::key_metadata, which modules of Redis 8.6 attach to keys. It rejects what a module
/// has not marked as safe to drop.
void skip_key_metadata(Input& in);

class ModuleOutput {
 public:
  explicit ModuleOutput(Output& out) : out_(out) {}

  void integer(uint64_t value);
  void signed_integer(int64_t value) { integer(static_cast<uint64_t>(value)); }
  void real(double value);
  void single(float value);
  void string(std::string_view text);
  void end();

 private:
  Output& out_;
};

/// Each call rejects the data unless a field of its kind comes next.
class ModuleInput {
 public:
  explicit ModuleInput(Input& in) : in_(in) {}

  uint64_t integer();
  int64_t signed_integer() { return static_cast<int64_t>(integer()); }
  double real();
  float single();

  /// The view lasts until the next call.
  std::string_view string();

  bool at_end() const;
  void end();

 private:
  Input& in_;
  std::string scratch_;
};

}  // namespace trawl::rdb
