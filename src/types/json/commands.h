#pragma once

#include <algorithm>
#include <string_view>
#include <vector>

#include "engine/call.h"
#include "types/json/document.h"
#include "types/json/path.h"
#include "types/json/printer.h"
#include "types/json/search.h"

// What the files of commands share.
namespace trawl::json {

/// Where each file declares its commands, and the ACL categories of those that read and those that write.
struct Table {
  CommandTable& commands;
  const Group& group;
  uint32_t reading;
  uint32_t writing;
};

void add_read_commands(const Table& table);
void add_write_commands(const Table& table);
void add_scalar_commands(const Table& table);
void add_array_commands(const Table& table);

constexpr std::string_view missing_key = "ERR could not perform this operation on a key that doesn't exist";
constexpr std::string_view index_out_of_bounds = "ERR index out of bounds";
constexpr std::string_view format_needs_resp3 = "ERR FORMAT argument is not supported on RESP2";

inline StoreContext& context_of(const Call& call) { return call.db.store().context(); }

/// The document's root, or null if there is no entry. Fails the command for a value of another type.
Value* root_of(const Entry* entry);

/// The next argument, or else the root as a legacy path.
Path optional_path(Call& call);

inline int64_t read_index(Call& call) { return call.args.integer("Couldn't parse as integer"); }

/// A negative index counts from the end, and one beyond either end stands for that end.
inline int64_t nearest_index(int64_t index, int64_t size) {
  return std::max<int64_t>(index < 0 ? index + size : std::min(index, size - 1), 0);
}

/// With an alternative: "ERR Path '$.a' does not exist or not an array".
[[noreturn]] void fail_path(const Path& path, std::string_view alternative = {});
[[noreturn]] void fail_kind(Kind expected, const Value& found);

/// Fails the command if putting the value in this many places would take too much memory.
void limit_copies(size_t bytes, size_t places);

/// Fails the command when the text outgrows what a reply may hold.
Printer reply_printer(const Call& call, Style style = {});

/// The values of FORMAT. `string` is the default of JSON.GET, and `strings` that of JSON.ARRPOP.
enum class Format : uint8_t { string, strings, expand_scalars, expand };

/// Reads the word after FORMAT. Only `usual` of the two defaults is allowed.
Format read_format(Call& call, Format usual);

/// As JSON text, or in RESP's own types as far as the format says.
void reply_value(Call& call, const Value& value, Format format);
void reply_number(Reply& reply, const Value& number);

/// A command that changes each match of one kind, in a document that must exist.
class Edit {
 public:
  /// If no match is wanted, a legacy path fails with `kind_name`, such as "not an array", unless that is
  /// empty.
  Edit(Call& call, std::string_view key, const Path& path, FunctionRef<bool(const Value&)> is_wanted,
       std::string_view kind_name);

  /// The matches that are wanted.
  const Matches& targets() const { return targets_; }
  Search& search() { return search_; }

  /// For a change that adds `amount` bytes or elements: tells `check` by how much each target will have
  /// grown.
  void foresee_growth(size_t amount, FunctionRef<void(const Match&, size_t growth)> check);

  /// Runs `change` for each target, and announces the event if it returns true for any. What it leaves in
  /// `result` is that target's part of the reply.
  void apply(std::string_view event, FunctionRef<bool(const Match&, Value& result)> change);

  /// One for each match, and null for those that were not wanted.
  std::vector<const Value*> results() const;

  /// A legacy path is answered with this alone.
  const Value& last_result() const { return results_.back(); }

  /// For results that are numbers. The second gives an array even for a legacy path.
  void reply_integers() const;
  void reply_each_number() const;

 private:
  Call& call_;
  std::string_view key_;
  const Path& path_;
  Search search_;
  Matches targets_;
  std::vector<bool> is_wanted_;
  std::vector<Value> results_;
};

}  // namespace trawl::json
